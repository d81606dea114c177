// What the daemon says of itself; docs/reference/api.md has the fields. For the control thread. The caller
// deletes each.
#pragma once

#include "server/commands/backlog.h"
#include "server/scene/scene.h"

// The answer of /status.
cJSON *status_report(const Scene *scene, const Backlog *backlog);

// The argument of /meters, with the peaks since the last call.
cJSON *status_meters(const Scene *scene);

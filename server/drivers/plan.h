// Which backends --driver stands for. For the main thread.
#pragma once

#include "server/drivers/driver.h"

// `choice` is auto, jack, pipewire, alsa or clock. It may set `options->needs_device`. It fails for wrong
// usage.
bool driver_plan(const char *choice, DriverOptions *options, DriverPlan *plan, Error *error);

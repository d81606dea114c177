// The master gain and the limiter. For the control thread.
#pragma once

#include "server/scene/known_param.h"

typedef struct {
    SceneContext *context;
    KnownParam params[MASTER_PARAM_COUNT];
} MasterControls;

void master_controls_set(MasterControls *master, ParamEvent param, When when);
double master_controls_get(const MasterControls *master, MasterParam param);

// Sends them to a new engine.
void master_controls_restore(MasterControls *master);

void master_controls_tick(MasterControls *master);

// The scene's section, which also names the room, or holds no name for none. Any thread may read one.
bool master_controls_read(const cJSON *json, float *values, StoredName room, Error *error);
cJSON *master_controls_save(const MasterControls *master, const char *room);

// A parameter as the control thread knows it. It takes at once what is sent for now, and hears from the
// engine of what is scheduled or comes by MIDI.
#pragma once

#include "protocol/scenes/pool_setup.h"
#include "server/scene/context.h"

typedef struct {
    float value;
    bool unannounced;
    uint64_t sent; // the engine's serial of the last change for now; until that is taken, its news is stale
} KnownParam;

// After an event for now has been sent.
static inline void known_param_set(SceneContext *context, KnownParam *param, float value) {
    param->sent = engine_sent(context->engine);
    param->unannounced |= param->value != value;
    context->unsaved |= param->value != value;
    param->value = value;
}

static inline bool known_param_is_current(const SceneContext *context, const KnownParam *param) {
    return engine_taken(context->engine) >= param->sent;
}

// Takes the engine's news. A loop may move a fader all day, which must not wear out the disk.
static inline void known_param_hear(SceneContext *context, KnownParam *param, float value) {
    param->unannounced |= param->value != value;
    context->unsaved |= param->value != value && !context->looping;
    param->value = value;
}

static inline void known_param_announce(SceneContext *context, KnownParam *param, const char *address) {
    param->unannounced = false;
    scene_announce(context, address, cJSON_CreateDoubleArray((double[]){param_to_number(param->value)}, 1));
}

// A pool's parameters. They jump or ramp here; smoothing a jump is each voice's own work, since a new voice
// starts at the target. For the audio thread; its workers only read them.
#pragma once

#include "server/engine/context.h"

typedef struct {
    const ParamSet *set;
    Ramp values[MAX_PARAMS];
    uint8_t touched[MAX_PARAMS]; // those that the pool or a voice has ever set
    int touched_count;
    uint64_t settled;          // the frame by which voices have caught up with the last jump
    uint64_t ramps_end;        // and by which all ramps have ended
    uint64_t common_ramps_end; // and those of the common parameters

    Modulator modulators[MAX_PARAMS];
    uint64_t modulator_serials[MAX_PARAMS]; // of the event that last set each
    uint8_t modulated[MAX_PARAMS];          // those whose modulation a sounding voice follows
    int modulated_count;

    // For the control thread.
    atomic_bool changed;
    _Atomic float changes[MAX_PARAMS]; // NaN once taken
} PoolParams;

// On zeroed memory.
void params_init(PoolParams *params);

// Starts the kind's own parameters afresh if the set is another.
void params_use_set(PoolParams *params, const ParamSet *set);

void params_touch(PoolParams *params, int index);

// Tells the control thread of a new target.
void params_report(PoolParams *params, int index, float value);

// `seconds` is 0 for a jump.
void params_move(PoolParams *params, int index, float value, float seconds, const RenderContext *context);

// It smooths nothing. `seed` is the pool's.
void params_modulate(PoolParams *params, int index, const Modulation *modulation, uint64_t seed,
                     const RenderContext *context);

// Where a parameter stands for the pool as a whole, with as much of its modulation as all voices share.
float params_pool_value(const PoolParams *params, int index, uint64_t frame);

// The panner clamps or wraps `pan`.
static inline float param_within_range(int index, const ParamSpec *spec, float value) {
    return index == PARAM_PAN  ? value
           : value > spec->min ? (value < spec->max ? value : spec->max)
                               : spec->min;
}

// Where a parameter stands, unmodulated, for a voice whose own value is `own`, or NaN.
static inline float params_value(const PoolParams *params, int index, const ParamSpec *spec, float own,
                                 uint64_t frame) {
    float value = ramp_at(&params->values[index], frame);
    if (isnan(own))
        return value;
    value = spec->combine == PARAM_ADDS ? value + own : spec->combine == PARAM_MULTIPLIES ? value * own : own;
    return param_within_range(index, spec, value);
}

#include "server/engine/pools/params.h"

#include "dsp/base/hash.h"

#include <string.h>

void params_init(PoolParams *params) {
    params->set = &common_params;
    for (int index = 0; index < MAX_PARAMS; index++)
        atomic_init(&params->changes[index], NAN);
    for (int index = 0; index < COMMON_PARAM_COUNT; index++)
        params->values[index] = ramp_steady(param_spec(&common_params, index)->initial);
}

static void review_modulators(PoolParams *params) {
    params->modulated_count = 0;
    for (int index = 0; index < param_count(params->set); index++) {
        bool only_starts_notes = index == PARAM_GLIDE || index == PARAM_STRIKE || index == PARAM_VARIATION;
        if (modulator_is_on(&params->modulators[index]) && !only_starts_notes &&
            param_spec(params->set, index)->combine != PARAM_POOL_ONLY)
            params->modulated[params->modulated_count++] = index;
    }
}

void params_use_set(PoolParams *params, const ParamSet *set) {
    if (set == params->set)
        return;
    params->set = set;
    int kept = 0;
    for (int i = 0; i < params->touched_count; i++)
        if (params->touched[i] < COMMON_PARAM_COUNT)
            params->touched[kept++] = params->touched[i];
    params->touched_count = kept;
    for (int index = COMMON_PARAM_COUNT; index < param_count(set); index++) {
        params->values[index] = ramp_steady(param_spec(set, index)->initial);
        params->modulators[index] = (Modulator){0};
        params_report(params, index, params->values[index].to);
    }
    review_modulators(params);
}

void params_touch(PoolParams *params, int index) {
    if (!memchr(params->touched, index, params->touched_count))
        params->touched[params->touched_count++] = index;
}

void params_report(PoolParams *params, int index, float value) {
    atomic_store(&params->changes[index], value);
    atomic_store(&params->changed, true);
}

void params_move(PoolParams *params, int index, float value, float seconds, const RenderContext *context) {
    uint64_t now = context_now(context);
    Ramp *ramp = &params->values[index];
    ramp_toward(ramp, value, now, context_frames(context, seconds));
    if (ramp->end == now)
        params->settled = now + context_frames(context, SMOOTHING_SECONDS);
    if (ramp->end > params->ramps_end)
        params->ramps_end = ramp->end;
    if (index < COMMON_PARAM_COUNT && ramp->end > params->common_ramps_end)
        params->common_ramps_end = ramp->end;
    params_touch(params, index);
}

void params_modulate(PoolParams *params, int index, const Modulation *modulation, uint64_t seed,
                     const RenderContext *context) {
    // By its name, since a later release may give it another index.
    const ParamSpec *spec = param_spec(params->set, index);
    seed ^= hash_bytes(spec->name, strlen(spec->name));
    modulator_set(&params->modulators[index], modulation, context_now(context), context->rate, seed);
    params->settled = context_now(context) + context_frames(context, SMOOTHING_SECONDS);
    if (spec->combine != PARAM_POOL_ONLY)
        params_touch(params, index);
    review_modulators(params);
}

float params_pool_value(const PoolParams *params, int index, uint64_t frame) {
    const Modulator *modulator = &params->modulators[index];
    float value = ramp_at(&params->values[index], frame);
    if (!modulator_is_on(modulator))
        return value;
    const ParamSpec *spec = param_spec(params->set, index);
    float shared = spec->combine == PARAM_POOL_ONLY ? 1 : 1 - modulator->setting.spread;
    return param_within_range(index, spec, value + shared * modulator_at(modulator, frame, 0));
}

#include "server/engine/pools/params.h"

#include <string.h>

void params_init(PoolParams *params) {
    params->set = &common_params;
    for (int index = 0; index < MAX_PARAMS; index++)
        atomic_init(&params->changes[index], NAN);
    for (int index = 0; index < COMMON_PARAM_COUNT; index++)
        params->values[index] = ramp_steady(param_spec(&common_params, index)->initial);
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
        params_report(params, index, params->values[index].to);
    }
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
    params_touch(params, index);
}

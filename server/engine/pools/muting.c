#include "server/engine/pools/muting.h"

#include "protocol/text/names.h"

static bool is_on(const Pool *pool, int param, uint64_t frame) {
    return params_pool_value(&pool->voices.params, param, frame) >= 0.5F;
}

static bool is_modulated(const Pool *pool) {
    const Modulator *modulators = pool->voices.params.modulators;
    return modulator_is_on(&modulators[PARAM_MUTE]) || modulator_is_on(&modulators[PARAM_SOLO]);
}

// A removed pool rings out as it was, heard or not.
bool muting_review(Pool *pools, uint64_t frame) {
    bool any_solo = false, modulated = false;
    for (const Pool *pool = pools; pool; pool = pool->next) {
        any_solo |= !pool->removed && is_on(pool, PARAM_SOLO, frame);
        modulated |= !pool->removed && is_modulated(pool);
    }
    for (Pool *pool = pools; pool; pool = pool->next) {
        bool left_out = any_solo && !is_on(pool, PARAM_SOLO, frame) && !pool_name_is_trial(pool->name);
        float goal = left_out || is_on(pool, PARAM_MUTE, frame) ? 1 : 0;
        if (pool->removed || goal == pool->muted.to)
            continue;
        const VoiceSet *set = &pool->voices;
        bool sounded = set->busy && set->busy_from < frame;
        ramp_toward(&pool->muted, goal, frame, sounded ? context_frames(set->context, SMOOTHING_SECONDS) : 0);
    }
    return modulated;
}

void muting_apply(Pool *pool, int begin) {
    const RenderContext *context = pool->voices.context;
    if (pool->muted.to == 0 && pool->muted.end <= context->block + begin)
        return;
    BlockRow gains;
    for (int at = begin; at < context->offset; at++)
        gains[at] = 1 - ramp_at(&pool->muted, context->block + at);
    for (int channel = 0; channel < context->channels; channel++)
        for (int at = begin; at < context->offset; at++)
            pool->bus[channel][at] *= gains[at];
}

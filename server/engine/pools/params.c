// A pool's parameters. They jump or ramp here; smoothing a jump is each voice's own work, since a new voice
// starts at the target.
#include "server/engine/pools/pool.h"

#include <string.h>

// Bringing every voice to an event's frame cuts the block in two. Past this many cuts, changes wait for the
// next grid line, so that dense automation cannot multiply the cost of a large pool.
enum { MAX_SPLITS = 4 };

void pool_touch(Pool *pool, int index) {
    if (!memchr(pool->touched, index, pool->touched_count))
        pool->touched[pool->touched_count++] = index;
}

void pool_mark_voices(Pool *pool, PlanFlag flag) {
    for (Bank *bank = pool->bank; bank; bank = bank->older)
        if (flag == PLAN_DUE)
            memset(bank->flags, PLAN_DUE, bank->count);
        else
            for (int at = 0; at < bank->count; at++)
                bank->flags[at] |= flag;
}

// Returns when the voices are to notice the change.
static PlanFlag prepare_voices(Pool *pool) {
    pool->splits += pool->split_at != pool->context->offset;
    pool->split_at = pool->context->offset;
    if (pool->splits <= MAX_SPLITS) {
        pool_catch_up(pool);
        return PLAN_DUE;
    }
    // Plans that are already due must not see a change that comes after their frame.
    for (Bank *bank = pool->bank; bank; bank = bank->older)
        for (const uint8_t *due = bank->flags; due < bank->flags + bank->count; due++)
            if (*due & PLAN_DUE)
                voice_plan(pool, bank, (int)(due - bank->flags));
    return PLAN_MOVING;
}

static void report(Pool *pool, int index, float value) {
    atomic_store(&pool->changes[index], value);
    atomic_store(&pool->changed, true);
}

static void move_drive(Pool *pool, float value, float seconds) {
    const RenderContext *context = pool->context;
    if (seconds == 0 && pool_has_sounded(pool))
        seconds = SMOOTHING_SECONDS;
    fader_fill(&pool->drive, context->block, context->offset);
    ramp_toward(&pool->drive.db, value, context_now(context), context_frames(context, seconds));
}

void pool_set_param(Pool *pool, int index, float value, float seconds) {
    uint64_t now = context_now(pool->context);
    Ramp *ramp = &pool->values[index];
    report(pool, index, value);
    if (ramp->to == value && ramp->end <= now)
        return;
    if (index == PARAM_SUSTAIN) {
        *ramp = ramp_steady(value);
        if (value < 0.5F)
            pool_lift_pedal(pool);
        return;
    }
    if (index == PARAM_DRIVE) {
        *ramp = ramp_steady(value);
        move_drive(pool, value, seconds);
        return;
    }
    PlanFlag flag = prepare_voices(pool);
    ramp_toward(ramp, value, now, context_frames(pool->context, seconds));
    if (ramp->end == now)
        pool->settled = now + context_frames(pool->context, SMOOTHING_SECONDS);
    if (ramp->end > pool->ramps_end)
        pool->ramps_end = ramp->end;
    pool_touch(pool, index);
    pool_mark_voices(pool, flag);
}

void pool_use_params(Pool *pool, const ParamSet *params) {
    if (params == pool->params)
        return;
    pool->params = params;
    int kept = 0;
    for (int i = 0; i < pool->touched_count; i++)
        if (pool->touched[i] < COMMON_PARAM_COUNT)
            pool->touched[kept++] = pool->touched[i];
    pool->touched_count = kept;
    for (int index = COMMON_PARAM_COUNT; index < param_count(params); index++) {
        pool->values[index] = ramp_steady(param_spec(params, index)->initial);
        report(pool, index, pool->values[index].to);
    }
}

bool pool_take_changed(Pool *pool) {
    return atomic_exchange(&pool->changed, false);
}

bool pool_take_change(Pool *pool, int index, float *value) {
    *value = atomic_exchange(&pool->changes[index], NAN);
    return !isnan(*value);
}

#include "server/engine/mixer.h"

#include "dsp/mix/mix.h"
#include "server/engine/pools/muting.h"

#include <string.h>

// Under a deadline, voices stay on the audio thread up to this share of real time, since workers burn some of
// their cores in waiting. With none, they are shared as soon as that gains anything.
static const double LIGHT_LOAD = 0.15;
static const double LIGHT_OFFLINE_SECONDS = 10e-6;

bool mixer_init(Mixer *mixer, const EngineConfig *config, Error *error) {
    RenderContext *context = &mixer->context;
    context->rate = config->rate;
    context->channels = config->channels;
    context->offset = mixer->finished = (int)(config->first_frame % BLOCK_FRAMES);
    context->block = config->first_frame - context->offset;
    context->slices = &mixer->slices;
    master_init(&mixer->master, config->channels, config->rate);
    mixer->master_changes[MASTER_GAIN] = mixer->master_changes[MASTER_LIMITER] = NAN;
    return slices_init(&mixer->slices, config->threads - 1, error);
}

void mixer_destroy(Mixer *mixer) {
    thread_pool_destroy(mixer->slices.threads);
    for (Pool *pool = mixer->pools, *next; pool; pool = next) {
        next = pool->next;
        resource_destroy(&pool->resource);
    }
    resource_destroy((Resource *)mixer->tap);
    shared_room_destroy(&mixer->room);
    resource_destroy((Resource *)mixer->tuning);
    resource_destroy((Resource *)mixer->speakers);
}

// A change in silence needs no smoothing, so a score's first note has its full attack at the level asked for.
static uint64_t smoothing_frames(const Mixer *mixer, double seconds) {
    bool sounded = speaker_test_is_on(&mixer->master.test) || mixer->room.sounding;
    for (const Pool *pool = mixer->pools; pool && !sounded; pool = pool->next)
        sounded = voices_have_sounded(&pool->voices);
    return context_frames(&mixer->context, seconds > 0 ? seconds : sounded ? SMOOTHING_SECONDS : 0);
}

static void add_pool(Mixer *mixer, Pool *pool) {
    Pool **link = &mixer->pools;
    while (*link)
        link = &(*link)->next;
    *link = pool;
    pool->voices.context = &mixer->context;
    pool_place_speakers(pool);
}

static void limit_ringing_pools(Mixer *mixer) {
    int ringing = 0;
    for (const Pool *pool = mixer->pools; pool; pool = pool->next)
        ringing += pool->removed;
    for (Pool *pool = mixer->pools; pool && ringing > MAX_POOLS; pool = pool->next)
        if (pool->removed) {
            pool_fade_out(pool, REMOVE_SECONDS);
            ringing--;
        }
}

static bool may_change_muting(const Event *event) {
    EventType type = event->type;
    if (type == EVENT_POOL_MODULATE) {
        const bool *sets = ((const ParamsResource *)event->resource)->sets_modulation;
        return sets[PARAM_MUTE] || sets[PARAM_SOLO];
    }
    return type == EVENT_POOL_ADD || type == EVENT_POOL_REMOVE || type == EVENT_POOL_PARAMS ||
           (type == EVENT_PARAM && muting_depends_on(event->param.index));
}

// Filters and the master bus lag behind voices, and must have had the sound up to an event that changes them.
static bool needs_output(const Event *event) {
    EventType type = event->type;
    return type == EVENT_POOL_ADD || type == EVENT_POOL_ROUTING || type == EVENT_POOL_BANK ||
           type == EVENT_POOL_BODY || type == EVENT_POOL_REMOVE || type == EVENT_SPEAKERS ||
           type == EVENT_SPEAKER_TEST || type == EVENT_OUTPUT_TAP ||
           (type == EVENT_MASTER && event->param.index == MASTER_LIMITER);
}

// Only once there are frames to render, so that a scene's many changes cost one pass.
static void link_pools(Mixer *mixer) {
    if (mixer->stages.stale)
        listening_link(&mixer->stages, mixer->pools);
}

Resource *mixer_apply(Mixer *mixer, const Event *event) {
    RenderContext *context = &mixer->context;
    const ParamEvent *param = &event->param;
    uint64_t now = context_now(context);
    Resource *spent = NULL;
    if (needs_output(event) || may_change_muting(event))
        mixer_finish(mixer);
    mixer->muting_stale |= may_change_muting(event);
    if (event->pool && mixer->finished < context->offset) {
        link_pools(mixer);
        listening_gather(event->pool);
    }
    mixer->stages.stale |= event->type == EVENT_POOL_ADD || event->type == EVENT_POOL_ROUTING ||
                           event->type == EVENT_POOL_REMOVE;
    if (event->type == EVENT_MASTER) {
        mixer->master_changes[param->index] = param->value;
        if (param->index == MASTER_LIMITER)
            master_set_limiter(&mixer->master, param->value >= 0.5F);
        else
            master_set_gain(&mixer->master, param->value, now, smoothing_frames(mixer, param->seconds));
    } else if (event->type == EVENT_SPEAKER_TEST) {
        speaker_test_start(&mixer->master.test, param->index, context->channels, now, context->rate);
    } else if (event->type == EVENT_OUTPUT_TAP) {
        if (mixer->tap)
            output_tap_end(mixer->tap);
        spent = (Resource *)mixer->tap;
        mixer->tap = (OutputTap *)event->resource;
    } else if (event->type == EVENT_TUNING) {
        spent = (Resource *)mixer->tuning;
        mixer->tuning = (TuningResource *)event->resource;
        context->tuning = mixer->tuning ? &mixer->tuning->tuning : NULL;
        for (Pool *pool = mixer->pools; pool; pool = pool->next)
            undamped_begin_pass(&pool->undamped);
    } else if (event->type == EVENT_SPEAKERS) {
        spent = (Resource *)mixer->speakers;
        mixer->speakers = (SpeakersResource *)event->resource;
        context->layout = &mixer->speakers->layout;
        master_set_trims(&mixer->master, context->layout, now, smoothing_frames(mixer, 0));
        for (Pool *pool = mixer->pools; pool; pool = pool->next)
            pool_place_speakers(pool);
    } else if (event->type == EVENT_ROOM) {
        shared_room_replace(&mixer->room, event->resource, smoothing_frames(mixer, 0), context);
    } else if (event->type == EVENT_POOL_ADD) {
        add_pool(mixer, event->pool);
    } else if (event_is_structure(event)) {
        spent = pool_change(event->pool, event);
        limit_ringing_pools(mixer);
    } else if (event->pool) {
        pool_play(event->pool, event);
    }
    return spent;
}

void mixer_silence(Mixer *mixer) {
    mixer_finish(mixer);
    if (smoothing_frames(mixer, 0) > 0)
        shared_room_empty(&mixer->room, &mixer->context);
    speaker_test_stop(&mixer->master.test, context_now(&mixer->context));
    for (Pool *pool = mixer->pools; pool; pool = pool->next) {
        pool_fade_out(pool, PANIC_SECONDS);
        pool_set_param(pool, PARAM_SUSTAIN, 0, 0);
    }
}

// The pools of a stage hear nothing of each other, so their voices all render side by side. Afterwards each
// pool's bus holds its own finished sound.
static void render_stage(Mixer *mixer, Pool *first) {
    for (Pool *pool = first; pool; pool = pool->listener.next_in_stage)
        if (pool->voices.busy) {
            listening_gather(pool);
            slices_add(&mixer->slices, &pool->voices, slice_render, NULL);
        }
    slices_finish(&mixer->slices, &mixer->context);
    for (Pool *pool = first; pool; pool = pool->listener.next_in_stage) {
        if (pool->voices.busy) {
            pool_finish_tap(pool);
            pool_finish(pool, mixer->finished);
            muting_apply(pool, mixer->finished);
        }
        pool->tap.cursor = mixer->context.offset;
    }
}

void mixer_finish(Mixer *mixer) {
    const RenderContext *context = &mixer->context;
    if (mixer->finished == context->offset)
        return;
    link_pools(mixer);
    if (mixer->muting_stale)
        mixer->muting_modulated = muting_review(mixer->pools, context->block + mixer->finished);
    mixer->muting_stale = false;
    for (int stage = 0; stage < mixer->stages.count; stage++)
        render_stage(mixer, mixer->stages.first[stage]);
    bool silent = !mixer->room.sounding;
    for (Pool *pool = mixer->pools; pool; pool = pool->next)
        if (pool->voices.busy) {
            KERNEL_PICK(mix_add)
            (mixer->master.bus, pool->bus, context->channels, mixer->finished, context->offset);
            silent = false;
        }
    master_finish(&mixer->master, context->block, mixer->finished, context->offset, silent);
    if (mixer->tap)
        output_tap_write(mixer->tap, mixer->master.bus, mixer->finished, context->offset);
    mixer->finished = context->offset;
}

void mixer_next_block(Mixer *mixer, bool live) {
    RenderContext *context = &mixer->context;
    memset(mixer->master.bus, 0, sizeof(BlockRow) * context->channels);
    shared_room_render(&mixer->room, mixer->pools, mixer->master.bus, context);
    context->block += BLOCK_FRAMES;
    context->offset = mixer->finished = 0;
    mixer->muting_stale |= mixer->muting_modulated;
    thread_pool_begin_block(mixer->slices.threads,
                            live ? LIGHT_LOAD * BLOCK_FRAMES / context->rate : LIGHT_OFFLINE_SECONDS);
    for (Pool *pool = mixer->pools; pool; pool = pool->next)
        pool_begin_block(pool);
}

void mixer_return_pools(Mixer *mixer, const _Atomic uint64_t *sent, uint64_t read) {
    for (Pool **link = &mixer->pools, *pool; (pool = *link);) {
        // `sent` is read after `abandoned`, so it covers every event that points here.
        if (pool->removed && !pool->voices.busy && pool->abandoned && !pool->last_serial)
            pool->last_serial = *sent;
        if (pool->last_serial && read >= pool->last_serial && pool->waiting == 0) {
            *link = pool->next;
            mixer->stages.stale = true;
            context_return(&mixer->context, &pool->resource);
        } else {
            link = &pool->next;
        }
    }
}

#include "server/engine/pools/pool.h"

#include "dsp/base/hash.h"
#include "dsp/mix/meter.h"
#include "dsp/mix/mix.h"
#include "protocol/text/names.h"
#include "server/engine/midi_router.h"
#include "server/engine/pools/slices.h"
#include "server/engine/pools/swap.h"
#include "server/engine/pools/values.h"

#include <stdio.h>
#include <string.h>

// Bringing every voice to an event's frame cuts the block in two. Past this many cuts, changes wait for the
// next grid line, so that dense automation cannot multiply the cost of a large pool.
enum { MAX_SPLITS = 4 };

static void pool_destroy(Resource *resource) {
    Pool *pool = (Pool *)resource;
    for (Bank *bank = pool->voices.bank, *older; bank; bank = older) {
        older = bank->older;
        resource_destroy(&bank->resource);
    }
    filter_destroy_chain(pool->own_filter);
    filter_destroy_chain(pool->body);
    filter_destroy_chain(pool->tap.own_filter);
    filter_destroy_chain(pool->tap.body);
    resource_destroy((Resource *)pool->notes.tuning);
    memory_free_locked(pool);
}

Pool *pool_create(const char *name, const EngineConfig *config) {
    Pool *pool = memory_locked(sizeof *pool + sizeof(BlockRow) * config->channels);
    if (!pool)
        return NULL;
    pool->resource.destroy = pool_destroy;
    snprintf(pool->name, sizeof pool->name, "%s", name);
    pool->notes.seed = hash_bytes(name, strlen(name));
    pool->voices.phase = (unsigned)pool->notes.seed;
    pool->name_hash = name_hash(name);
    pool->voices.bus = pool->bus;
    pool->voices.tap = &pool->tap.row;
    params_init(&pool->voices.params);
    return pool;
}

void pool_abandon(Pool *pool) {
    pool->abandoned = true;
}

Resource *pool_resource(Pool *pool) {
    return &pool->resource;
}

const char *pool_name(const Pool *pool) {
    return pool->name;
}

const ParamSet *pool_params(const Pool *pool) {
    return pool->voices.params.set;
}

float pool_param_target(const Pool *pool, int index) {
    return pool->voices.params.values[index].to;
}

int pool_sounding(const Pool *pool) {
    return atomic_load_explicit(&pool->sounding, memory_order_relaxed);
}

float pool_take_peak(Pool *pool) {
    return meter_take(&pool->peak);
}

bool pool_take_changed(Pool *pool) {
    return atomic_exchange(&pool->voices.params.changed, false);
}

bool pool_take_change(Pool *pool, int index, float *value) {
    *value = atomic_exchange(&pool->voices.params.changes[index], NAN);
    return !isnan(*value);
}

// ---- Events

// Comes before a change of a parameter that voices follow.
static void prepare_voices(Pool *pool) {
    VoiceSet *set = &pool->voices;
    pool->splits += pool->split_at != set->context->offset;
    pool->split_at = set->context->offset;
    if (pool->splits <= MAX_SPLITS)
        slices_catch_up(set);
    for (Bank *bank = set->bank; bank; bank = bank->older) {
        // Plans that are already due must not see a change that comes after their frame.
        for (int at = 0; pool->splits > MAX_SPLITS && at < bank->count; at++)
            if (bank->flags[at] & PLAN_DUE)
                voice_plan(set, bank, at);
        memset(bank->flags, pool->splits <= MAX_SPLITS ? PLAN_DUE : PLAN_MOVING, bank->count);
    }
}

static void set_pedal(Pool *pool, bool down) {
    if (pool->voices.pedal == down)
        return;
    pool->voices.pedal = down;
    if (!down)
        notes_lift_pedal(&pool->voices);
    if (pool->undamped.notes.by_pedal)
        undamped_review(&pool->undamped, &pool->voices);
}

static bool is_modulated(const Pool *pool, int index) {
    return modulator_is_on(&pool->voices.params.modulators[index]);
}

static void follow_pedal(Pool *pool) {
    const VoiceSet *set = &pool->voices;
    set_pedal(pool, params_pool_value(&set->params, PARAM_SUSTAIN, context_now(set->context)) >= 0.5F);
}

// Aims a modulated drive at the block's end, as a voice does its gains.
static void follow_drive(Pool *pool) {
    VoiceSet *set = &pool->voices;
    uint64_t now = context_now(set->context), end = set->context->block + BLOCK_FRAMES;
    if (!voices_have_sounded(set)) {
        fader_move(&set->drive, params_pool_value(&set->params, PARAM_DRIVE, now), now, 0);
        pool->drive_settled = 0;
    }
    float present = ramp_at(&set->drive.db, now), goal = params_pool_value(&set->params, PARAM_DRIVE, end);
    if (pool->drive_settled > end)
        goal = present + (goal - present) * (float)(end - now) / (float)(pool->drive_settled - now);
    fader_move(&set->drive, goal, now, end - now);
}

// After a change of its value or its modulator.
static void move_drive(Pool *pool) {
    VoiceSet *set = &pool->voices;
    const Ramp *ramp = &set->params.values[PARAM_DRIVE];
    uint64_t now = context_now(set->context);
    uint64_t frames = ramp->end > now ? ramp->end - now : 0;
    if (is_modulated(pool, PARAM_DRIVE))
        follow_drive(pool);
    else if (voices_have_sounded(set) && pool->drive_settled > now + frames)
        fader_move(&set->drive, ramp->to, now, pool->drive_settled - now);
    else
        fader_move(&set->drive, ramp->to, now, frames);
}

void pool_set_param(Pool *pool, int index, float value, float seconds) {
    VoiceSet *set = &pool->voices;
    const RenderContext *context = set->context;
    Ramp *ramp = &set->params.values[index];
    params_report(&set->params, index, value);
    if (ramp->to == value && ramp->end <= context_now(context))
        return;
    if (index == PARAM_SUSTAIN) {
        *ramp = ramp_steady(value);
        follow_pedal(pool);
    } else if (index == PARAM_MUTE || index == PARAM_SOLO) {
        *ramp = ramp_steady(value);
    } else if (index == PARAM_DRIVE) {
        seconds = seconds == 0 && voices_have_sounded(set) ? SMOOTHING_SECONDS : seconds;
        ramp_toward(ramp, value, context_now(context), context_frames(context, seconds));
        move_drive(pool);
    } else {
        prepare_voices(pool);
        params_move(&set->params, index, value, seconds, context);
    }
}

static bool has_param(const Event *event, int index) {
    return index < COMMON_PARAM_COUNT || event->params == pool_params(event->pool);
}

static void modulate(Pool *pool, int index, const Modulation *modulation) {
    VoiceSet *set = &pool->voices;
    const RenderContext *context = set->context;
    Modulator old = set->params.modulators[index];
    if (!modulator_is_on(&old) && modulation->depth == 0)
        return;
    prepare_voices(pool);
    params_modulate(&set->params, index, modulation, pool->notes.seed, context);
    if (index == PARAM_SUSTAIN) {
        follow_pedal(pool);
    } else if (index == PARAM_DRIVE) {
        pool->drive_settled = set->params.settled;
        move_drive(pool);
    } else {
        for (const Bank *bank = set->bank; bank; bank = bank->older)
            values_follow_modulator(&set->params, bank, index, &old, context);
    }
}

static void set_params(Pool *pool, const Event *event) {
    const ParamsResource *params = (const ParamsResource *)event->resource;
    uint64_t *serials = pool->voices.params.modulator_serials;
    for (int index = 0; index < param_count(event->params) && has_param(event, index); index++) {
        if (event->type == EVENT_POOL_PARAMS && !isnan(params->values[index]))
            pool_set_param(pool, index, params->values[index], 0);
        if (params->sets_modulation[index] && event->serial > serials[index]) {
            serials[index] = event->serial;
            modulate(pool, index, &params->modulations[index]);
        }
    }
}

void pool_play(Pool *pool, const Event *event) {
    if (event->type == EVENT_NOTE_ON)
        notes_on(&pool->voices, &pool->notes, event);
    else if (event->type == EVENT_NOTE_OFF)
        notes_off(&pool->voices, event);
    else if (event->type == EVENT_NOTE_SET)
        notes_set(&pool->voices, event);
    else if (event->type == EVENT_NOTE_CUT)
        notes_cut(&pool->voices, event);
    else if (has_param(event, event->param.index))
        pool_set_param(pool, event->param.index, event->param.value, event->param.seconds);
}

void pool_place_speakers(Pool *pool) {
    VoiceSet *set = &pool->voices;
    panner_init(&set->panner, &pool->outputs, set->context->layout, set->context->channels);
    pool->room_send.known = false;
    for (Bank *bank = set->bank; bank; bank = bank->older)
        for (int at = 0; at < bank->count; at++) {
            bank->voices[at].displaced = true;
            bank->flags[at] |= PLAN_MOVING;
        }
}

static void release_all(Pool *pool) {
    pool_set_param(pool, PARAM_SUSTAIN, 0, 0);
    notes_off(&pool->voices, &(Event){EVENT_NOTE_OFF, .every = true});
}

static void replace_filter(Pool *pool, Filter **chain, Filter **tap_chain, Filter *filter) {
    bool at_once = !voices_have_sounded(&pool->voices);
    filter_replace(chain, filter, at_once, pool->voices.context);
    filter_replace(tap_chain, filter->mono, at_once, pool->voices.context);
    filter->mono = NULL;
}

static void set_routing(Pool *pool, const RoutingResource *routing) {
    VoiceSet *set = &pool->voices;
    set->input = routing->input;
    set->listens = routing->sources.count > 0;
    pool->listener.names = routing->sources;
    pool->undamped.notes = routing->undamped;
    pool->outputs = routing->outputs;
    pool_place_speakers(pool);
    notes_open_input(set, &pool->notes);
}

static void set_bank(Pool *pool, Bank *bank) {
    VoiceSet *set = &pool->voices;
    if (bank->filter) {
        // A body takes no commands for notes, so nothing could release these later.
        release_all(pool);
        replace_filter(pool, &pool->own_filter, &pool->tap.own_filter, bank->filter);
    } else if (voices_pass_input(set)) {
        filter_retire(pool->own_filter, set->context);
        filter_retire(pool->tap.own_filter, set->context);
    }
    bank->filter = NULL;
    swap_begin(set, bank);
    notes_open_input(set, &pool->notes);
}

Resource *pool_change(Pool *pool, const Event *event) {
    VoiceSet *set = &pool->voices;
    Resource *spent = NULL;
    if (event->type == EVENT_POOL_PARAMS || event->type == EVENT_POOL_MODULATE) {
        spent = event->resource;
        set_params(pool, event);
    } else if (event->type == EVENT_POOL_ROUTING) {
        spent = event->resource;
        set_routing(pool, (const RoutingResource *)spent);
    } else if (event->type == EVENT_POOL_TUNING) {
        spent = (Resource *)pool->notes.tuning;
        pool->notes.tuning = (TuningResource *)event->resource;
    } else if (event->type == EVENT_POOL_BANK) {
        set_bank(pool, (Bank *)event->resource);
    } else if (event->type == EVENT_POOL_BODY) {
        replace_filter(pool, &pool->body, &pool->tap.body, (Filter *)event->resource);
    } else if (event->every && !voices_pass_input(set)) {
        modulate(pool, PARAM_SUSTAIN, &(Modulation){0});
        release_all(pool);
    } else {
        pool_fade_out(pool, REMOVE_SECONDS);
    }
    pool->removed = event->type == EVENT_POOL_REMOVE;
    if (pool->removed)
        pool->undamped.notes.count = 0;
    if (pool->removed || event->type == EVENT_POOL_ROUTING || event->type == EVENT_POOL_BANK)
        undamped_review(&pool->undamped, set);
    if (event->type == EVENT_POOL_TUNING)
        undamped_begin_pass(&pool->undamped);
    return spent;
}

void pool_fade_out(Pool *pool, double seconds) {
    VoiceSet *set = &pool->voices;
    for (Bank *bank = set->bank; bank; bank = bank->older)
        for (int at = bank->count - 1; at >= 0; at--)
            voice_fade_out(set, bank, at, seconds);
    filter_fade_out(pool->own_filter, seconds, set->context);
    filter_fade_out(pool->body, seconds, set->context);
    filter_fade_out(pool->tap.own_filter, seconds, set->context);
    filter_fade_out(pool->tap.body, seconds, set->context);
    // Not before their sources are silent too, which a live input never is: it may be howling.
    undamped_begin_pass(&pool->undamped);
    pool->undamped.due =
        set->input ? UINT64_MAX
                   : context_now(set->context) + context_frames(set->context, seconds) + BLOCK_FRAMES;
}

// ---- From block to block

static void begin_bank(Bank *bank) {
    if (bank->count == 0)
        return;
    memset(bank->cursors, 0, bank->count);
    for (uint8_t *at = bank->faded + bank->count; (at = memrchr(bank->faded, 1, at - bank->faded));)
        bank_remove(bank, (int)(at - bank->faded));
}

static void begin_filters(Pool *pool) {
    RenderContext *context = pool->voices.context;
    pool->tap.active = filter_begin_block(&pool->tap.own_filter, context);
    pool->tap.active |= filter_begin_block(&pool->tap.body, context);
    pool->tail = filter_begin_block(&pool->own_filter, context);
    pool->tail |= filter_begin_block(&pool->body, context) || pool->tap.active;
}

void pool_begin_block(Pool *pool) {
    VoiceSet *set = &pool->voices;
    if (set->busy) {
        memset(pool->bus, 0, sizeof(BlockRow) * set->context->channels);
        memset(pool->tap.row, 0, sizeof(BlockRow));
    }
    pool->listener.cursor = pool->tap.cursor = 0;
    set->cursor = set->input_cursor = pool->splits = pool->split_at = 0;
    for (Bank *bank = set->bank; bank; bank = bank->older)
        begin_bank(bank);
    if (is_modulated(pool, PARAM_SUSTAIN))
        follow_pedal(pool);
    if (is_modulated(pool, PARAM_DRIVE))
        follow_drive(pool);
    if (set->bank && set->bank->older)
        swap_continue(set);
    pool->tail = pool->tap.active = false;
    if (pool->own_filter || pool->body)
        begin_filters(pool);
    if (pool->undamped.notes.count)
        undamped_begin_block(&pool->undamped, set, &pool->notes);
    // A body that hears only other pools cannot howl, so it opens again once a panic has silenced them.
    if (set->listens && !set->input && !pool->removed && set->context->block >= pool->undamped.due)
        notes_open_input(set, &pool->notes);
    set->busy = pool->tail || (set->bank && (set->bank->count || set->bank->older));
}

static float clean_bus(Pool *pool, int begin, const RenderContext *context) {
    float peak = 0;
    for (int channel = 0; channel < context->channels; channel++)
        peak = fmaxf(peak, KERNEL_PICK(mix_clean)(pool->bus[channel], NULL, begin, context->offset));
    return peak;
}

// Once nothing listens, the filters still run until they are at rest, so that no old tail greets the next
// listener.
void pool_finish_tap(Pool *pool) {
    RenderContext *context = pool->voices.context;
    Tap *tap = &pool->tap;
    int begin = tap->cursor;
    tap->cursor = context->offset;
    tap->active |= pool->voices.tapped;
    if (!tap->active || begin == context->offset)
        return;
    KERNEL_PICK(mix_clean)(tap->row, NULL, begin, context->offset);
    filter_process(tap->own_filter, &tap->row, begin, context->offset, context);
    filter_process(tap->body, &tap->row, begin, context->offset, context);
    KERNEL_PICK(mix_clean)(tap->row, NULL, begin, context->offset);
}

// A body is linear and the same on every channel, so it may follow the panning: one run for each speaker then
// serves all voices.
void pool_finish(Pool *pool, int begin) {
    RenderContext *context = pool->voices.context;
    pool->voices.cursor = context->offset;
    float peak = clean_bus(pool, begin, context);
    if (pool->own_filter || pool->body) {
        filter_process(pool->own_filter, pool->bus, begin, context->offset, context);
        filter_process(pool->body, pool->bus, begin, context->offset, context);
        peak = clean_bus(pool, begin, context);
        pool->tail |= peak > 0;
    }
    meter_raise(&pool->peak, peak);
}

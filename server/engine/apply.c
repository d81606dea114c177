// What each event does, on the present frame.
#include "server/engine/state.h"

static const double REMOVE_SECONDS = 0.03;

Pool *engine_next_pool(Engine *engine, const Pool *previous) {
    Pool *pool = previous ? previous->next : engine->pools;
    while (pool && (pool->removed || !pool->bank || pool_passes_input(pool)))
        pool = pool->next;
    return pool;
}

void engine_report_midi(Engine *engine, MidiMessage message) {
    if (ring_waiting(&engine->midi_queue) == QUEUE_MIDI)
        return;
    engine->midi[ring_written(&engine->midi_queue) % QUEUE_MIDI] = message;
    ring_advance_writer(&engine->midi_queue, 1);
}

float pool_param_target(const Pool *pool, int index) {
    return pool->values[index].to;
}

float engine_master_gain_target(const Engine *engine) {
    return engine->master.gain.db.to;
}

void engine_apply_midi(Engine *engine, MidiSender sender, const uint8_t *bytes, size_t size) {
    if (engine->router && !engine->router->receive(engine->router, engine, sender, bytes, size))
        engine->bad_midi++;
}

void engine_apply_panic(Engine *engine, uint64_t serial) {
    engine_finish_output(engine);
    schedule_purge(&engine->schedule, serial);
    master_stop_test(&engine->master, &engine->context);
    for (Pool *pool = engine->pools; pool; pool = pool->next) {
        pool_fade_out(pool, PANIC_SECONDS);
        pool_set_param(pool, PARAM_SUSTAIN, 0, 0);
    }
    if (engine->router)
        engine->router->reset(engine->router);
}

// A change in silence needs no smoothing, so a score's first note has its full attack at the level asked for.
static uint64_t smoothing_frames(const Engine *engine, double seconds) {
    bool sounded = master_is_testing(&engine->master);
    for (const Pool *pool = engine->pools; pool && !sounded; pool = pool->next)
        sounded = pool_has_sounded(pool);
    return context_frames(&engine->context, seconds > 0 ? seconds : sounded ? SMOOTHING_SECONDS : 0);
}

static void add_pool(Engine *engine, Pool *pool) {
    Pool **link = &engine->pools;
    while (*link)
        link = &(*link)->next;
    *link = pool;
    pool->context = &engine->context;
    pool->cursor = pool->mixed = engine->context.offset;
    pool_place_speakers(pool);
}

static void limit_ringing_pools(Engine *engine) {
    int ringing = 0;
    for (const Pool *pool = engine->pools; pool; pool = pool->next)
        ringing += pool->removed;
    for (Pool *pool = engine->pools; pool && ringing > MAX_POOLS; pool = pool->next)
        if (pool->removed) {
            pool_fade_out(pool, REMOVE_SECONDS);
            ringing--;
        }
}

static void remove_pool(Engine *engine, Pool *pool, bool ring_on) {
    if (ring_on && !pool_passes_input(pool)) {
        pool_release_all(pool);
    } else {
        pool_fade_out(pool, REMOVE_SECONDS);
    }
    pool->removed = true;
    limit_ringing_pools(engine);
}

static bool has_param(const Event *event, int index) {
    return index < COMMON_PARAM_COUNT || event->params == event->pool->params;
}

// Returns the resource that is spent, if any.
static Resource *change_pool(Engine *engine, const Event *event) {
    Pool *pool = event->pool;
    Resource *spent = event->resource;
    if (event->type == EVENT_POOL_PARAMS) {
        for (int index = 0; index < param_count(event->params) && has_param(event, index); index++)
            pool_set_param(pool, index, ((const ParamsResource *)spent)->values[index], 0);
    } else if (event->type == EVENT_POOL_ROUTING) {
        const RoutingResource *routing = (const RoutingResource *)spent;
        pool_set_routing(pool, routing->input, &routing->outputs);
    } else if (event->type == EVENT_POOL_TUNING) {
        spent = (Resource *)pool->tuning;
        pool->tuning = (TuningResource *)event->resource;
    } else {
        // Filters lag behind voices, and must have had the sound up to here.
        engine_finish_output(engine);
        if (event->type == EVENT_POOL_BANK)
            pool_set_bank(pool, (Bank *)event->resource);
        else if (event->type == EVENT_POOL_BODY)
            filter_replace(&pool->body, (Filter *)event->resource, !pool_has_sounded(pool), pool->context);
        else
            remove_pool(engine, pool, event->every);
        spent = NULL;
    }
    return spent;
}

static Resource *change_engine(Engine *engine, const Event *event) {
    Resource *spent;
    if (event->type == EVENT_TUNING) {
        spent = (Resource *)engine->tuning;
        engine->tuning = (TuningResource *)event->resource;
        engine->context.tuning = engine->tuning ? &engine->tuning->tuning : NULL;
    } else if (event->type == EVENT_SPEAKERS) {
        engine_finish_output(engine);
        spent = (Resource *)engine->speakers;
        engine->speakers = (SpeakersResource *)event->resource;
        engine->context.layout = &engine->speakers->layout;
        master_set_trims(&engine->master, smoothing_frames(engine, 0), &engine->context);
        for (Pool *pool = engine->pools; pool; pool = pool->next)
            pool_place_speakers(pool);
    } else {
        MidiRouter *old = engine->router;
        engine->router = (MidiRouter *)event->resource;
        if (old && engine->router)
            engine->router->succeed(engine->router, old, engine);
        spent = (Resource *)old;
    }
    return spent;
}

// The control thread knows only the last structure that it sent, so a scheduled one that it has since
// replaced must not come back.
static void change_structure(Engine *engine, const Event *event) {
    Pool *pool = event->pool;
    uint64_t *last = &(pool ? pool->serials : engine->serials)[event->type];
    Resource *spent = event->resource;
    if (event->serial > *last && !(pool && pool->removed)) {
        *last = event->serial;
        spent = pool ? change_pool(engine, event) : change_engine(engine, event);
    }
    context_return(&engine->context, spent);
}

static void play_pool(const Event *event) {
    Pool *pool = event->pool;
    if (!pool || pool->removed)
        return;
    if (event->type == EVENT_NOTE_ON)
        pool_note_on(pool, &event->note, event->params);
    else if (event->type == EVENT_NOTE_OFF)
        pool_note_off(pool, &event->note, event->every);
    else if (event->type == EVENT_NOTE_SET)
        pool_note_set(pool, &event->note, event->every, event->params);
    else if (event->type == EVENT_NOTE_CUT)
        pool_note_cut(pool, &event->note, event->every);
    else if (has_param(event, event->param.index))
        pool_set_param(pool, event->param.index, event->param.value, event->param.seconds);
}

void engine_apply(Engine *engine, const Event *event) {
    switch (event->type) {
    case EVENT_MASTER:
        if (event->param.index == MASTER_LIMITER)
            engine_finish_output(engine);
        master_set(&engine->master, event->param.index, event->param.value,
                   smoothing_frames(engine, event->param.seconds), &engine->context);
        break;
    case EVENT_MIDI:
        engine_apply_midi(engine, event->midi.sender, event->midi.bytes, event->midi.size);
        break;
    case EVENT_SPEAKER_TEST:
        engine_finish_output(engine);
        master_start_test(&engine->master, event->param.index, &engine->context);
        break;
    case EVENT_PANIC:
        engine_apply_panic(engine, event->serial);
        break;
    case EVENT_POOL_ADD:
        add_pool(engine, event->pool);
        break;
    default:
        if (event_is_structure(event))
            change_structure(engine, event);
        else
            play_pool(event);
    }
}

// The control thread's side of the engine.
#include "server/engine/engine.h"

#include "server/engine/state.h"

_Static_assert((int)MAX_SPEAKERS == (int)MAX_CHANNELS, "each channel is a speaker");

Engine *engine_create(const EngineConfig *config, Error *error) {
    if (!(config->rate >= MIN_RATE && config->rate <= MAX_RATE)) {
        error_set(error, ERROR_LIMIT, "a rate of %g Hz is outside %d to %d", config->rate, MIN_RATE,
                  MAX_RATE);
        return NULL;
    }
    Engine *engine = memory_locked(sizeof *engine);
    if (!engine) {
        fail_memory(error);
        return NULL;
    }
    engine->config = *config;
    engine->config.threads = max_int(config->threads, 1);
    engine->frame = config->first_frame;
    schedule_init(&engine->schedule);
    if (mixer_init(&engine->mixer, &engine->config, error))
        return engine;
    engine_destroy(engine);
    return NULL;
}

static void discard(const Event *event) {
    if (event->type == EVENT_POOL_ADD)
        resource_destroy(&event->pool->resource);
    else if (event_is_structure(event))
        resource_destroy(event->resource);
}

static bool discard_held(void *item, void *context) {
    (void)context;
    discard(item);
    return true;
}

void engine_destroy(Engine *engine) {
    if (!engine)
        return;
    for (uint64_t at = ring_read(&engine->queue.ring); at < engine->queue.sent; at++)
        discard(&engine->queue.events[at % QUEUE_EVENTS]);
    time_queue_remove_if(&engine->schedule.by_frame, discard_held, NULL);
    time_queue_remove_if(&engine->schedule.by_time, discard_held, NULL);
    mixer_destroy(&engine->mixer);
    resource_destroy((Resource *)engine->router);
    engine_collect(engine);
    memory_free_locked(engine);
}

const EngineConfig *engine_config(const Engine *engine) {
    return &engine->config;
}

int engine_room(const Engine *engine) {
    return QUEUE_EVENTS - (int)(engine->queue.sent - ring_read(&engine->queue.ring));
}

int engine_scheduled(const Engine *engine) {
    return (int)(engine->sent_for_later - engine->schedule.settled);
}

int engine_room_for_later(const Engine *engine) {
    return min_int(engine_room(engine), SCHEDULE_EVENTS - engine_scheduled(engine));
}

bool engine_send(Engine *engine, const Event *event) {
    bool later = event->when.type != WHEN_NOW;
    if ((later ? engine_room_for_later(engine) : engine_room(engine)) == 0) {
        engine->dropped++;
        return false;
    }
    queue_push(&engine->queue, event);
    engine->sent_for_later += later;
    return true;
}

void engine_begin_batch(Engine *engine) {
    engine->queue.batch_depth++;
}

void engine_end_batch(Engine *engine) {
    queue_end_batch(&engine->queue);
}

uint64_t engine_sent(const Engine *engine) {
    return engine->queue.sent;
}

uint64_t engine_taken(const Engine *engine) {
    return engine->taken;
}

void engine_panic(Engine *engine) {
    engine->queue.panic_after = engine_sent(engine) + 1;
}

bool engine_is_panicking(const Engine *engine) {
    return engine->queue.panic_after != 0;
}

bool engine_has_spent(const Engine *engine) {
    return engine->mixer.context.spent != NULL;
}

void engine_collect(Engine *engine) {
    for (Resource *spent = atomic_exchange(&engine->mixer.context.spent, NULL), *next; spent; spent = next) {
        next = spent->next;
        resource_destroy(spent);
    }
}

bool engine_next_midi(Engine *engine, MidiMessage *message) {
    if (ring_waiting(&engine->midi_queue) == 0)
        return false;
    *message = engine->midi[ring_read(&engine->midi_queue) % QUEUE_MIDI];
    ring_advance_reader(&engine->midi_queue, 1);
    return true;
}

bool engine_take_master_change(Engine *engine, MasterParam param, float *value) {
    *value = atomic_exchange(&engine->mixer.master_changes[param], NAN);
    return !isnan(*value);
}

EngineStatus engine_status(const Engine *engine) {
    return (EngineStatus){.frame = engine->frame,
                          .voices = engine->voices,
                          .sounding = engine->sounding,
                          .late = engine->schedule.late,
                          .dropped = engine->dropped,
                          .deferred = engine->queue.deferred,
                          .shed = engine->overload.shed,
                          .bad_midi = engine->bad_midi};
}

float engine_take_peak(Engine *engine, int channel) {
    return meter_take(&engine->mixer.master.peaks[channel]);
}

void engine_set_monitor(Engine *engine, bool on) {
    master_set_monitor(&engine->mixer.master, on);
}

int engine_read_monitor(Engine *engine, float *samples, int frames) {
    return master_read_monitor(&engine->mixer.master, samples, frames);
}

int engine_promote_workers(Engine *engine, PromoteThread *promote, void *context) {
    return thread_pool_promote(engine->mixer.slices.threads, promote, context);
}

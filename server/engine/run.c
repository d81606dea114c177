// One cycle of the audio thread: events on their frames, and the sound between them.
#include "dsp/mix/mix.h"
#include "server/engine/engine.h"
#include "server/engine/state.h"

#include <string.h>

Pool *engine_next_pool(Engine *engine, const Pool *previous) {
    Pool *pool = previous ? previous->next : engine->mixer.pools;
    while (pool && (pool->removed || !pool->voices.bank || voices_pass_input(&pool->voices)))
        pool = pool->next;
    return pool;
}

void engine_report_midi(Engine *engine, MidiMessage message) {
    if (ring_waiting(&engine->midi_queue) == QUEUE_MIDI)
        return;
    engine->midi[ring_written(&engine->midi_queue) % QUEUE_MIDI] = message;
    ring_advance_writer(&engine->midi_queue, 1);
}

float engine_master_gain_target(const Engine *engine) {
    return engine->mixer.master.gain.db.to;
}

static void apply_midi(Engine *engine, MidiSender sender, const uint8_t *bytes, size_t size) {
    if (engine->router && !engine->router->receive(engine->router, engine, sender, bytes, size))
        engine->bad_midi++;
}

// The control thread knows only the last structure that it sent, so a scheduled one that it has since
// replaced must not come back.
static bool is_outdated(Engine *engine, const Event *event) {
    if (event->pool && event->pool->removed)
        return true;
    if (event->type == EVENT_POOL_MODULATE)
        return false;
    uint64_t *last = &(event->pool ? event->pool->serials : engine->serials)[event->type];
    if (event_is_structure(event) && event->serial > *last)
        *last = event->serial;
    return event->serial < *last;
}

void engine_apply(Engine *engine, const Event *event) {
    MidiRouter *router = engine->router;
    Resource *spent = NULL;
    if (is_outdated(engine, event)) {
        spent = event_is_structure(event) ? event->resource : NULL;
    } else if (event->type == EVENT_MIDI) {
        apply_midi(engine, event->midi.sender, event->midi.bytes, event->midi.size);
    } else if (event->type == EVENT_PANIC) {
        schedule_purge(&engine->schedule, event->serial);
        mixer_silence(&engine->mixer);
        if (router)
            router->reset(router);
    } else if (event->type == EVENT_MIDI_SETUP) {
        engine->router = (MidiRouter *)event->resource;
        if (router && engine->router)
            engine->router->succeed(engine->router, engine);
        spent = (Resource *)router;
    } else {
        spent = mixer_apply(&engine->mixer, event);
    }
    context_return(&engine->mixer.context, spent);
}

static void play_due_events(Engine *engine) {
    Event event;
    while (schedule_next_frame(&engine->schedule) <= context_now(&engine->mixer.context)) {
        schedule_take(&engine->schedule, &event);
        engine_apply(engine, &event);
    }
}

static void take_event(Engine *engine, const Cycle *cycle, const Event *event) {
    if (!schedule_hold(&engine->schedule, event, cycle, context_now(&engine->mixer.context)))
        engine_apply(engine, event);
}

static void read_inputs(RenderContext *context, const Cycle *cycle, int done, int frames) {
    context->input_count = cycle->inputs ? min_int(cycle->input_count, MAX_CHANNELS) : 0;
    for (int input = 0; input < context->input_count; input++) {
        memcpy(context->inputs[input] + context->offset, cycle->inputs[input] + done, sizeof(float) * frames);
        KERNEL_PICK(mix_clean)(context->inputs[input], NULL, context->offset, context->offset + frames);
    }
}

// Plays the events of the frames from the present one to `end`, within one block. `done` is the cycle's count
// of the present frame, and *midi its next MIDI message.
static void play_events(Engine *engine, const Cycle *cycle, int done, int end, int *midi) {
    RenderContext *context = &engine->mixer.context;
    uint64_t cycle_start = context_now(context) - done;
    for (;;) {
        uint64_t midi_frame = UINT64_MAX;
        if (*midi < cycle->midi_count)
            midi_frame = cycle_start + (int)clamp(cycle->midi[*midi].frame, 0, cycle->frames - 1);
        uint64_t event_frame = schedule_next_frame(&engine->schedule);
        uint64_t frame = event_frame < midi_frame ? event_frame : midi_frame;
        if (frame >= context->block + end)
            break;
        if (frame > context_now(context))
            context->offset = (int)(frame - context->block);
        play_due_events(engine);
        if (frame == midi_frame) {
            apply_midi(engine, MIDI_FROM_PORT, cycle->midi[*midi].bytes, cycle->midi[*midi].size);
            ++*midi;
        }
    }
    context->offset = end;
}

static void publish(Engine *engine) {
    int voices = 0;
    bool sounding = speaker_test_is_on(&engine->mixer.master.test) ||
                    shared_room_rings(&engine->mixer.room, &engine->mixer.context);
    for (Pool *pool = engine->mixer.pools; pool; pool = pool->next) {
        int count = 0;
        for (const Bank *bank = pool->voices.bank; bank; bank = bank->older)
            if (!design_is_effect(bank->design)) {
                count += bank->count - bank->leaving;
                sounding |= pool->undamped.notes.count ? undamped_bank_sounds(bank) : bank->count > 0;
            }
        atomic_store_explicit(&pool->sounding, count, memory_order_relaxed);
        voices += count;
        sounding |= pool->tail;
    }
    atomic_store_explicit(&engine->voices, voices, memory_order_relaxed);
    atomic_store_explicit(&engine->sounding, sounding, memory_order_relaxed);
    atomic_store_explicit(&engine->frame, context_now(&engine->mixer.context), memory_order_relaxed);
}

void engine_run(Engine *engine, const Cycle *cycle) {
    RenderContext *context = &engine->mixer.context;
    unsigned long mode = simd_flush_subnormals();
    overload_begin_cycle(&engine->overload, &engine->mixer, cycle, engine->voices, engine->queue.load);
    schedule_begin_cycle(&engine->schedule, cycle, context_now(context));
    play_due_events(engine);
    uint64_t panic_after = queue_take(&engine->queue, cycle, take_event, engine);
    uint64_t taken = ring_read(&engine->queue.ring);
    for (int done = 0, frames, midi = 0; done < cycle->frames; done += frames) {
        int begin = context->offset;
        frames = min_int(cycle->frames - done, BLOCK_FRAMES - begin);
        read_inputs(context, cycle, done, frames);
        play_events(engine, cycle, done, begin + frames, &midi);
        mixer_finish(&engine->mixer);
        for (int channel = 0; cycle->outputs && channel < context->channels; channel++)
            memcpy(cycle->outputs[channel] + done, engine->mixer.master.bus[channel] + begin,
                   sizeof(float) * frames);
        if (context->offset == BLOCK_FRAMES)
            mixer_next_block(&engine->mixer, cycle->frame_seconds > 0);
        if (context->offset == 0 && engine->router)
            engine->router->pass_time(engine->router, engine, BLOCK_FRAMES / context->rate);
    }
    mixer_return_pools(&engine->mixer, &engine->queue.sent, taken);
    publish(engine);
    // A newer panic stays for the next cycle.
    if (panic_after)
        atomic_compare_exchange_strong(&engine->queue.panic_after, &panic_after, 0);
    atomic_store_explicit(&engine->taken, taken, memory_order_release);
    overload_end_cycle(&engine->overload, &engine->mixer, cycle);
    simd_restore_mode(mode);
}

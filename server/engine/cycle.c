// One cycle of the audio thread: events on their frames, and the sound between them.
#include "server/engine/state.h"

#include "dsp/mix/mix.h"

#include <string.h>

static void play_due_events(Engine *engine) {
    Event event;
    while (schedule_next_frame(&engine->schedule) <= context_now(&engine->context)) {
        schedule_take(&engine->schedule, &event);
        engine_apply(engine, &event);
    }
}

// Takes only what was waiting when the cycle began, so a flood cannot hold the thread. Returns the last
// serial.
static uint64_t take_events(Engine *engine, const Cycle *cycle, uint64_t panic_after) {
    uint64_t first = ring_read(&engine->queue);
    uint64_t last = ring_written(&engine->queue);
    for (uint64_t place = first;; place++) {
        if (panic_after && (place + 1 == panic_after || (place == first && panic_after <= first)))
            engine_apply_panic(engine, panic_after - 1);
        if (place == last)
            break;
        const Event *event = &engine->events[place % QUEUE_EVENTS];
        if (!schedule_hold(&engine->schedule, event, cycle, context_now(&engine->context)))
            engine_apply(engine, event);
    }
    ring_advance_reader(&engine->queue, (int)(last - first));
    return last;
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
    RenderContext *context = &engine->context;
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
            engine_apply_midi(engine, MIDI_FROM_PORT, cycle->midi[*midi].bytes, cycle->midi[*midi].size);
            ++*midi;
        }
    }
    context->offset = end;
}

static void publish(Engine *engine) {
    int voices = 0;
    bool sounding = master_is_testing(&engine->master);
    for (Pool *pool = engine->pools; pool; pool = pool->next) {
        int count = 0;
        for (const Bank *bank = pool->bank; bank; bank = bank->older)
            if (!design_is_effect(bank->design)) {
                count += bank->count - bank->leaving;
                sounding |= bank->count > 0;
            }
        atomic_store_explicit(&pool->sounding, count, memory_order_relaxed);
        voices += count;
        sounding |= pool->tail;
    }
    atomic_store_explicit(&engine->voices, voices, memory_order_relaxed);
    atomic_store_explicit(&engine->sounding, sounding, memory_order_relaxed);
    atomic_store_explicit(&engine->frame, context_now(&engine->context), memory_order_relaxed);
}

void engine_run(Engine *engine, const Cycle *cycle) {
    RenderContext *context = &engine->context;
    unsigned long mode = simd_flush_subnormals();
    engine->live = cycle->frame_seconds > 0;
    overload_begin_cycle(engine, cycle);
    uint64_t panic_after = engine->panic_after;
    // A panic within a batch waits for the batch.
    if (panic_after > ring_written(&engine->queue) + 1)
        panic_after = 0;
    schedule_begin_cycle(&engine->schedule, cycle, context_now(context));
    play_due_events(engine);
    uint64_t taken = take_events(engine, cycle, panic_after);
    for (int done = 0, frames, midi = 0; done < cycle->frames; done += frames) {
        int begin = context->offset;
        frames = min_int(cycle->frames - done, BLOCK_FRAMES - begin);
        read_inputs(context, cycle, done, frames);
        play_events(engine, cycle, done, begin + frames, &midi);
        engine_finish_output(engine);
        for (int channel = 0; cycle->outputs && channel < context->channels; channel++)
            memcpy(cycle->outputs[channel] + done, engine->master.bus[channel] + begin,
                   sizeof(float) * frames);
        if (context->offset == BLOCK_FRAMES)
            engine_next_block(engine);
    }
    publish(engine);
    // A newer panic stays for the next cycle.
    if (panic_after)
        atomic_compare_exchange_strong(&engine->panic_after, &panic_after, 0);
    atomic_store_explicit(&engine->taken, taken, memory_order_release);
    overload_end_cycle(engine, cycle);
    simd_restore_mode(mode);
}

// The engine's insides, for the files that make it up.
#pragma once

#include "server/engine/master.h"
#include "server/engine/midi_router.h"
#include "server/engine/pools/pool.h"
#include "server/engine/schedule.h"
#include "server/engine/thread_pool.h"

enum { QUEUE_EVENTS = 16384, QUEUE_MIDI = 256, MAX_SLICES = 1024 };

// Up to SLICE_VOICES voices: one job for the thread pool.
typedef struct {
    Pool *pool;
    Bank *bank;
    int first;
    BlockRow *bus; // the pool's own for its first slice, and otherwise one to be added to it
} Slice;

typedef struct {
    double cpu_start; // of this cycle, on the thread's own clock
    double cpu_load;  // of the last one
    int strikes;      // overloaded cycles in a row
    uint64_t patient_until;
} Overload;

struct Engine {
    EngineConfig config;
    ThreadPool *threads;

    // The control thread's
    uint64_t sent_for_later;
    int batch_depth;

    // Between the threads
    Ring queue; // an event's serial is its place here, from 1
    Ring midi_queue;
    _Atomic uint64_t panic_after; // 1 more than the serial after which to panic, or 0
    _Atomic uint64_t sent, taken, frame, shed, deferred, bad_midi, dropped;
    atomic_int voices;
    atomic_bool sounding;

    // The audio thread's
    RenderContext context;
    Pool *pools; // oldest first
    MidiRouter *router;
    TuningResource *tuning;
    SpeakersResource *speakers;
    uint64_t serials[EVENT_TYPE_COUNT]; // of the last structure event of each type
    int finished;                       // the frame of the block up to which the output is complete
    bool live;                          // this cycle has a deadline
    Overload overload;
    int slice_end;
    Slice slices[MAX_SLICES];
    Master master;
    Schedule schedule;

    Event events[QUEUE_EVENTS];
    MidiMessage midi[QUEUE_MIDI];
};

// ---- render.c

ThreadTask engine_render_slice;

// Completes the master bus up to the present frame.
void engine_finish_output(Engine *engine);

// Steps onto the next grid line.
void engine_next_block(Engine *engine);

// ---- apply.c

// Discards the playing events up to that serial, and silences everything.
void engine_apply_panic(Engine *engine, uint64_t serial);

void engine_apply_midi(Engine *engine, MidiSender sender, const uint8_t *bytes, size_t size);

// ---- overload.c

// Sheds voices if the cycles before this one took too long.
void overload_begin_cycle(Engine *engine, const Cycle *cycle);
void overload_end_cycle(Engine *engine, const Cycle *cycle);

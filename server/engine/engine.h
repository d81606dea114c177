// The engine: pools of voices, a schedule and a mixer, behind lock-free queues. Every driver runs this one.
//
// One control thread sends it events and collects what comes back. One audio thread at a time runs it.
// Offline, they are the same thread.
#pragma once

#include "dsp/base/error.h"
#include "server/engine/cycle.h"
#include "server/engine/event.h"

#include <pthread.h>

enum { MAX_THREADS = 64 };

// ---- The control thread

Engine *engine_create(const EngineConfig *config, Error *error);

// No thread may be running it. It destroys every resource that it holds.
void engine_destroy(Engine *engine);

const EngineConfig *engine_config(const Engine *engine);

// How many more events the queue takes now, and how many of those may be for later.
int engine_room(const Engine *engine);
int engine_room_for_later(const Engine *engine);

// How many events for later it holds.
int engine_scheduled(const Engine *engine);

// False, and counted as dropped, if the queue is full; the caller then still owns the resource.
bool engine_send(Engine *engine, const Event *event);

// Events sent between these reach the audio thread in one step, and those for now take effect in one period,
// whatever its budget. They nest. Until the outermost has ended, the engine takes none of the batch.
void engine_begin_batch(Engine *engine);
void engine_end_batch(Engine *engine);

// The serial of the last event sent, and of the last that has taken effect or joined the schedule.
uint64_t engine_sent(const Engine *engine);
uint64_t engine_taken(const Engine *engine);

// Silences everything and discards the playing events sent so far. It needs no room in the queue.
void engine_panic(Engine *engine);

// True until the last panic has taken effect.
bool engine_is_panicking(const Engine *engine);

// Destroys spent resources, if there are any. Any one thread at a time may, but the audio thread.
bool engine_has_spent(const Engine *engine);
void engine_collect(Engine *engine);

// The next message that the MIDI router passed on with engine_report_midi. False if there is none.
bool engine_next_midi(Engine *engine, MidiMessage *message);

// The target that the engine gave a master parameter, if it gave it one since the last call.
bool engine_take_master_change(Engine *engine, MasterParam param, float *value);

// Counters run from the engine's start. Any thread may read them.
typedef struct {
    uint64_t frame; // the next to be rendered
    int voices;
    bool sounding;     // voices, or the tail of a filter or the room
    uint64_t late;     // events that came after their time
    uint64_t dropped;  // events lost to a full queue
    uint64_t deferred; // live events put off to a later period, since theirs had no time left
    uint64_t shed;     // voices ended early under overload
    uint64_t bad_midi; // broken MIDI messages skipped
} EngineStatus;

EngineStatus engine_status(const Engine *engine);

// A channel's greatest amplitude since the last call.
float engine_take_peak(Engine *engine, int channel);

// While the monitor is on, the engine keeps a stereo mix of its output, up to about half a second of it.
void engine_set_monitor(Engine *engine, bool on);

// Takes up to `frames` interleaved stereo frames, and returns how many.
int engine_read_monitor(Engine *engine, float *samples, int frames);

// ---- The thread that owns the driver, while the engine may be running

// Tries to give a worker the audio thread's real-time priority, and is true if it has it. It runs on that
// worker's own thread, as RTKit needs, and may block.
typedef bool PromoteThread(pthread_t thread, void *context);

// For when the audio thread is real-time: has each worker in turn call `promote`, and returns for how many it
// failed. Those get no work from then on. With NULL, for an ordinary audio thread, all work again.
int engine_promote_workers(Engine *engine, PromoteThread *promote, void *context);

// ---- The audio thread

// In a cycle with a clock, events for now get a share of the period (see queue.h), and the rest of a burst
// waits for the next. Batches, events for later and the cycle's own MIDI are never put off for want of time.
void engine_run(Engine *engine, const Cycle *cycle);

// Lets the audio threads of several devices take turns to run one engine. The best device that is running
// has the turn. No audio thread ever waits for another: one that finds the engine busy skips its period.
#pragma once

#include "dsp/base/units.h"
#include "protocol/midi/messages.h"
#include "server/drivers/load_meter.h"
#include "server/drivers/time_map.h"
#include "server/engine/engine.h"

#include <pthread.h>
#include <semaphore.h>

enum { MAX_DEVICES = 4, MAX_PERIOD_MIDI = 4096 };

typedef struct Runner Runner;

// What a backend tells of its server or card.
typedef struct {
    Runner *runner;
    int channels;
    atomic_int rate, period;
    atomic_bool linked;           // as in DriverStatus
    atomic_bool wants_real_time;  // its audio thread has asked for that priority
    _Atomic double running_until; // on the steady clock; each period moves it on
    atomic_int audio_thread;      // the system's id of it; 0 before the first period
    atomic_uint midi_channels;    // that it has played, as bits
    sem_t wake;

    TimeMap map; // the audio thread's own
} Device;

struct Runner {
    Device devices[MAX_DEVICES]; // the best first
    Engine *_Atomic engine;
    _Atomic double engine_rate; // of the latest engine

    // Held to change the engine, and by other threads than audio threads while they use it.
    pthread_mutex_t engine_lock;
    unsigned engine_changes;

    // The MIDI channels, as bits, whose sender is gone. The next period lifts their keys and pedals.
    atomic_uint orphaned_channels;

    _Atomic uint64_t cycles, xruns;
    LoadMeter meter;

    atomic_bool busy;

    // For the thread that has made it busy.
    double last_load;
    CycleMidi lifts[2 * MIDI_CHANNELS];
    uint8_t lift_bytes[2 * MIDI_CHANNELS][3];
};

// ---- The control thread

// `runner` is zeroed, and stays where it is.
void runner_init(Runner *runner, int channels);

// Returns once no thread is in the previous engine.
void runner_set_engine(Runner *runner, Engine *engine);

// ---- A device's audio thread

// Runs the engine for `cycle`, whose time and load it fills in. Of `period`, the caller gives `frame` and
// `steady`. Without a `deadline` the engine is not told its load, and so sheds no voices. The outputs are
// silent if there is no engine at the device's rate, or if another device has the turn.
void device_play(Device *device, Cycle *cycle, PeriodStart period, bool deadline);

// ---- Any thread; none of these blocks

// The best device that is running, or NULL.
Device *runner_current_device(Runner *runner);

// False, and nothing changes, if the engine cannot play at that rate. fail_rate says so.
bool device_set_rate(Device *device, unsigned rate);

#define fail_rate(error, title, rate)                                                                   \
    fail_as(error, ERROR_LIMIT, "%s runs at %u Hz, but the rate must be from %d to %d Hz", title, rate, \
            MIN_RATE, MAX_RATE)

bool device_is_running(const Device *device);

// Counts it as running for half a second and a few periods, as each period does.
void device_mark_running(Device *device);

void device_count_xrun(Device *device);

// Lifts the keys and pedals of the channels that it has played, since their sender no longer can.
void device_orphan_midi(Device *device);

// Has the backend tended at once.
void device_wake(Device *device);

// ---- A backend, while its audio thread is not running

// Forgets the clock, the links and the audio thread of the last opening, and gives up the turn.
void device_reset(Device *device);

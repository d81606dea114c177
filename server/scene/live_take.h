// One take, and the thread that carries it from the engine's tap to its file. For the control thread, but
// where a comment says otherwise.
#pragma once

#include "server/audio_files/take_file.h"
#include "server/engine/cycle.h"
#include "server/engine/output_tap.h"
#include "server/store/profile_store.h"
#include "server/system/worker.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct LiveTake {
    Job writing;
    char name[MAX_STORED_NAME + 1];
    Worker *
        worker; // it has one thread, so a job that is given to it after live_take_write runs on a closed file
    pthread_t control_thread;
    OutputTap *tap;

    // Any thread may read these.
    atomic_bool cut_short; // it is to end with what has come, since no engine runs to end it
    _Atomic double seconds, lost_seconds;

    // The worker's until `closed`.
    TakeFile file;
    bool failed;
    Error failure;

    bool closed;

    // The recorder's.
    struct LiveTake *next;
    bool held; // by a command
    bool loss_reported;
} LiveTake;

// NULL without memory. The name has been checked.
LiveTake *live_take_create(const char *name, const EngineConfig *config);

// On its worker: makes the tap and the file. It never writes over a take.
bool live_take_open(LiveTake *take, const Store *store, Error *error);

// Writes what the tap brings until that ends or the disk fails, and closes the file. `closed` is set when the
// worker is next collected.
void live_take_write(LiveTake *take);

// Waits for its worker.
void live_take_destroy(LiveTake *take);

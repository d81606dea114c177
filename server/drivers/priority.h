// Keeps the engine's workers at the priority of a device's audio thread, and logs when real time is refused.
// For the thread of the device's connection.
#pragma once

#include "server/drivers/backend.h"

// Zero it, and set the first three fields.
typedef struct {
    const Backend *backend;
    void *state;
    Device *device;

    int priority;            // that the workers were last asked to take; 0 for the ordinary one
    unsigned engine_changes; // the runner's count at that time
    bool refused;            // a worker did not get it
    double grant_due;        // by when the audio thread should be real-time, on the steady clock
} WorkerPriority;

// Call it regularly: the engine may be a new one, and a desktop grants real time only after a while.
void worker_priority_follow(WorkerPriority *workers);

// Lets every worker work again, unless a better device has taken over. Call it before the backend closes.
void worker_priority_release(WorkerPriority *workers);

// Keeps one backend open. For a server or a card there is a thread, which opens the backend whenever it can,
// tends it, and clears up when it goes. Any call to a frozen server can block for good, so no other thread
// makes one. The functions are for the control thread.
#pragma once

#include "server/drivers/backend.h"

// Zero it, and set the first four fields. What they point at must outlive it.
typedef struct {
    const Backend *backend;
    Device *device;
    const DriverOptions *options;
    atomic_int *best_opened; // the lowest index of a device that has ever opened; worse ones close for good

    void *state;
    pthread_t thread;
    sem_t tried, ended;
    bool has_thread;
    atomic_bool stopping;
    bool first_opened; // with `first_error`, written before `tried` is posted
    Error first_error;
} Connection;

// Gives the outcome of the first attempt to open the backend, for which it waits a few seconds at most.
// The thread goes on trying after a failure.
bool connection_start(Connection *connection, Error *error);

// False if the thread is stuck in a call to the server. It is then left behind, and all that it points at
// must stay.
bool connection_stop(Connection *connection);

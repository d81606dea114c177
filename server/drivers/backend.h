// What each kind of driver supplies. A backend runs the engine by calling device_play from its audio thread.
#pragma once

#include "server/drivers/runner.h"

typedef struct {
    const char *name; // of the client
    int channels, inputs;
    bool connect;            // the outputs to the playback device
    const char *jack_server; // NULL for the default
    const char *device;      // of PipeWire or ALSA; NULL for the default
    bool needs_device;       // pass over a PipeWire that has none, as where it only shares the screen
    int period;              // of a file
} DriverOptions;

typedef enum {
    BACKEND_STEADY,
    BACKEND_SETTLING, // tend it again soon
    BACKEND_LOST,     // close it, and try to open it again
} BackendHealth;

// Each function gets the same `state` of `state_size` bytes, which is zero at first and outlasts `close`.
//
// A backend with `tend` depends on a server or a card that can come, go or freeze. All its functions but
// `promote` are called on one thread of its own, where they may block. One without is opened just once, on
// the control thread. Those marked optional may be NULL.
typedef struct {
    const char *name;  // as in --driver and /status
    const char *title; // as in the log
    size_t state_size;

    // Sets the device's rate and period, and starts the audio thread. It fails with ERROR_MISSING if nothing
    // is there to open. `close` follows, even after a failure.
    bool (*open)(void *state, Device *device, const DriverOptions *options, Error *error);
    void (*close)(void *state);

    // Optional. Called a few times a second, and after device_wake. The device has not asked for sound for
    // `stalled_seconds`, which is 0 while it runs.
    BackendHealth (*tend)(void *state, double stalled_seconds);

    // Optional. Asks that the calling thread, a worker of the engine, run in real time at `priority`.
    void (*promote)(void *state, int priority);

    // Optional; see driver_render.
    void (*render)(void *state, const float *input, float *output, int frames);

    // Optional, with `tend`. Frees what the state keeps from one opening to the next.
    void (*destroy)(void *state);
} Backend;

extern const Backend jack_backend, pipewire_backend, alsa_backend, clock_backend, file_backend;

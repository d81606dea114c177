// What runs the engine: JACK, PipeWire, ALSA, the daemon's own clock, or a render to a file. For the control
// thread. Only driver_open and driver_close wait on a sound server, and those a few seconds at most.
#pragma once

#include "server/drivers/backend.h"

typedef struct {
    const char *name; // of what runs now: "jack", "pipewire", "alsa", "clock" or "offline"
    double rate;
    int period;
    double load;     // callback time over the period, smoothed
    uint64_t xruns;  // since the start
    uint64_t cycles; // since the start; it stands still only if audio does

    // Callback time over the period, since the start.
    double load_p999, load_max;

    bool linked; // an output leads somewhere: to a device, or to another program. Never so on the clock.
} DriverStatus;

// The backends to use, the best first. The last is the clock, or the file backend alone.
typedef struct {
    const Backend *backends[MAX_DEVICES];
    int count;
    bool first_must_open; // or else the next is tried
} DriverPlan;

typedef struct Driver Driver;

// Plays through the first backend that opens, and moves to a better one when that comes. Once it has had a
// backend it takes no worse one, other than the clock, which stands in whenever nothing else runs.
// The text that the options point at must stay until the process ends. NULL on failure.
Driver *driver_open(const DriverPlan *plan, const DriverOptions *options, Error *error);

// Accepts NULL.
void driver_close(Driver *driver);

// When the rate differs from the engine's, the driver plays silence until it is given an engine at that rate.
DriverStatus driver_status(Driver *driver);

// Starts running `engine`, or none. It returns once no thread is in the previous one.
void driver_attach(Driver *driver, Engine *engine);

// For a plan of the file backend alone, which has the caller for its clock: renders `frames` frames, or with
// 0 only applies the events that are due. Samples are interleaved, and `output` may be NULL.
void driver_render(Driver *driver, const float *input, float *output, int frames);

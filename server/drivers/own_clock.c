// The daemon's own clock: a thread that runs the engine in real time whenever no other device does, so that
// commands take effect and the page can listen.
#include "server/drivers/backend.h"
#include "server/drivers/threads.h"
#include "server/system/clock.h"

enum { PERIOD = 1024 }; // long, since waking is nearly all that an idle daemon costs

#define STANDBY_SECONDS 0.2

// No sound card waits for these periods, so a late one is made up for. Voices are shed only once the engine
// is BEHIND_SECONDS late, and at LOST_SECONDS the time is given up.
#define BEHIND_SECONDS 0.05
#define LOST_SECONDS 0.25

typedef struct {
    Device *device;
    pthread_t thread;
    bool started;
    atomic_bool stopping;
} OwnClock;

static bool is_needed(const OwnClock *clock) {
    const Device *current = runner_current_device(clock->device->runner);
    return !clock->stopping && (!current || current == clock->device);
}

static void keep_time(OwnClock *clock) {
    Device *device = clock->device;
    double due = clock_steady();
    for (uint32_t frame = 0; is_needed(clock); frame += PERIOD) {
        double late = clock_steady() - due;
        if (late > LOST_SECONDS) {
            due += late;
            device_count_xrun(device);
        }
        device->rate = (int)device->runner->engine_rate;
        device_play(device, &(Cycle){.frames = PERIOD}, (PeriodStart){.frame = frame, .steady = due},
                    late > BEHIND_SECONDS);
        due += (double)PERIOD / device->rate;
        thread_sleep_until(due);
    }
    device_reset(device);
}

static void *run(void *context) {
    OwnClock *clock = context;
    while (!clock->stopping)
        if (is_needed(clock))
            keep_time(clock);
        else
            thread_wait_for(&clock->device->wake, STANDBY_SECONDS);
    return NULL;
}

static bool open_clock(void *state, Device *device, const DriverOptions *options, Error *error) {
    (void)options;
    OwnClock *clock = state;
    clock->device = device;
    device->period = PERIOD;
    clock->started = thread_start(&clock->thread, "belfry-clock", run, clock, error);
    return clock->started;
}

static void close_clock(void *state) {
    OwnClock *clock = state;
    clock->stopping = true;
    device_wake(clock->device);
    if (clock->started)
        pthread_join(clock->thread, NULL);
}

const Backend clock_backend = {
    .name = "clock",
    .title = "the daemon's own clock",
    .state_size = sizeof(OwnClock),
    .open = open_clock,
    .close = close_clock,
};

#include "server/drivers/driver.h"

#include "server/drivers/connection.h"
#include "server/system/log.h"

#include <stdlib.h>

struct Driver {
    Runner runner;
    DriverOptions options;
    Connection connections[MAX_DEVICES]; // one for each of the runner's devices
    int count;
    atomic_int best_opened;
};

// The last backend is always opened. Of the others, none is tried after the first that opens.
static bool start(Driver *driver, bool first_must_open, Error *error) {
    Error reasons = {0};
    int last = driver->count - 1;
    int i = 0;
    for (; i < last && !connection_start(&driver->connections[i], error); i++) {
        if (first_must_open)
            return false;
        Error earlier = reasons;
        error_set(&reasons, error->kind, "%s%s; ", earlier.message, error->message);
    }
    if (i == last && last > 0)
        log_line("%srunning on %s until there is a sound device", reasons.message,
                 driver->connections[last].backend->title);
    return connection_start(&driver->connections[last], error);
}

Driver *driver_open(const DriverPlan *plan, const DriverOptions *options, Error *error) {
    Driver *driver = calloc(1, sizeof *driver);
    if (!driver) {
        fail_memory(error);
        return NULL;
    }
    runner_init(&driver->runner, options->channels);
    driver->options = *options;
    driver->best_opened = driver->count = plan->count;
    for (int i = 0; i < plan->count; i++)
        driver->connections[i] = (Connection){.backend = plan->backends[i],
                                              .device = &driver->runner.devices[i],
                                              .options = &driver->options,
                                              .best_opened = &driver->best_opened};
    if (start(driver, plan->first_must_open, error))
        return driver;
    driver_close(driver);
    return NULL;
}

void driver_close(Driver *driver) {
    if (!driver)
        return;
    runner_set_engine(&driver->runner, NULL);
    bool stopped = true;
    for (int i = driver->count - 1; i >= 0; i--)
        stopped &= connection_stop(&driver->connections[i]);
    if (stopped) // or else a thread that waits on a frozen server still points at it
        free(driver);
}

DriverStatus driver_status(Driver *driver) {
    Runner *runner = &driver->runner;
    const Device *last = &runner->devices[driver->count - 1];
    const Device *device = runner_current_device(runner);
    if (!device)
        device = last;
    return (DriverStatus){
        .name = driver->connections[device - runner->devices].backend->name,
        .rate = device == last ? runner->engine_rate : device->rate, // the clock and a file play at any rate
        .period = device->period,
        .load = runner->meter.smoothed,
        .xruns = runner->xruns,
        .cycles = runner->cycles,
        .load_p999 = load_meter_percentile(&runner->meter, 0.999),
        .load_max = runner->meter.max,
        .linked = device->linked,
    };
}

void driver_attach(Driver *driver, Engine *engine) {
    runner_set_engine(&driver->runner, engine);
    for (int i = 0; i < driver->count; i++)
        device_wake(&driver->runner.devices[i]); // to promote the engine's workers
}

void driver_render(Driver *driver, const float *input, float *output, int frames) {
    const Connection *file = &driver->connections[0];
    file->backend->render(file->state, input, output, frames);
}

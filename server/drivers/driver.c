#include "server/drivers/driver.h"

#include "server/drivers/jack/keeper.h"
#include "server/drivers/own_clock.h"
#include "server/system/log.h"

#include <stdlib.h>

#define FIRST_RATE 48000

struct Driver {
    Podium podium;
    OwnClock clock;
    JackKeeper *keeper;
    int engine_priority;
};

static bool start(Driver *driver, const DriverOptions *options, Error *error) {
    if (options->choice != DRIVER_CLOCK) {
        if (!(driver->keeper = jack_keeper_start(&driver->podium, options, error)))
            return false;
        if (!jack_keeper_await(driver->keeper, error)) {
            if (options->choice == DRIVER_JACK)
                return false;
            log_line("%s; running on the daemon's own clock until JACK comes", error->message);
        }
    }
    return own_clock_start(&driver->clock, &driver->podium, error);
}

Driver *driver_open(const DriverOptions *options, Error *error) {
    Driver *driver = calloc(1, sizeof *driver);
    if (!driver) {
        fail_memory(error);
        return NULL;
    }
    driver->podium.engine_rate = FIRST_RATE;
    if (start(driver, options, error))
        return driver;
    driver_close(driver);
    return NULL;
}

void driver_close(Driver *driver) {
    if (!driver)
        return;
    podium_set_engine(&driver->podium, NULL);
    own_clock_stop(&driver->clock);
    // A thread that waits on a frozen server still points at the podium.
    if (!driver->keeper || jack_keeper_stop(driver->keeper))
        free(driver);
}

static bool promote(pthread_t thread, void *priority) {
    return pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){*(int *)priority}) == 0;
}

static void share_priority(Driver *driver) {
    Engine *engine = driver->podium.engine;
    int priority = driver->podium.jack_priority;
    if (engine && priority > 0 && priority != driver->engine_priority) {
        engine_promote_workers(engine, promote, &priority);
        driver->engine_priority = priority;
    }
}

DriverStatus driver_status(Driver *driver) {
    const Podium *podium = &driver->podium;
    share_priority(driver);
    bool jack = podium_jack_has_turn(podium);
    return (DriverStatus){
        .name = jack ? "jack" : "clock",
        .rate = jack ? podium->jack_rate : podium->engine_rate,
        .period = jack ? podium->jack_period : OWN_CLOCK_PERIOD,
        .load = podium->meter.smoothed,
        .xruns = podium->xruns,
        .cycles = podium->cycles,
        .load_p999 = load_meter_percentile(&podium->meter, 0.999),
        .load_max = podium->meter.max,
    };
}

void driver_attach(Driver *driver, Engine *engine) {
    podium_set_engine(&driver->podium, engine);
    driver->engine_priority = 0;
    share_priority(driver);
}

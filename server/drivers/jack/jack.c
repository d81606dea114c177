// The JACK backend.
#include "server/drivers/jack/wiring.h"
#include "server/drivers/threads.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <jack/thread.h>

#define ABANDON_SECONDS 5.0 // of no callbacks from a server that answers, after which the client is made anew

// A change shows in the graph some periods after it is announced, so the wiring is tended for a while.
#define SETTLE_SECONDS 1.0

typedef struct {
    JackClient client;
    Wiring wiring;
    double settled_at; // on the steady clock
} Jack;

static void tend_wiring(Jack *jack) {
    JackClient *client = &jack->client;
    if (wiring_tend(&jack->wiring, client))
        jack->settled_at = clock_steady() + SETTLE_SECONDS;
    bool linked = false;
    for (int i = 0; i < client->outputs; i++)
        linked |= jack_port_connected(client->ports[i]) > 0;
    client->device->linked = linked;
    if (!jack_port_connected(jack_client_midi_port(client)))
        device_orphan_midi(client->device);
}

static bool open_jack(void *state, Device *device, const DriverOptions *options, Error *error) {
    Jack *jack = state;
    if (!jack_client_begin(&jack->client, device, options, error))
        return false;
    jack->settled_at = clock_steady() + SETTLE_SECONDS;
    jack->wiring.to_playback = options->connect;
    wiring_restart(&jack->wiring);
    tend_wiring(jack);
    log_line("playing through JACK as \"%s\", at %d Hz in periods of %d frames",
             jack_get_client_name(jack->client.jack), device->rate, device->period);
    return true;
}

static void close_jack(void *state) {
    jack_client_end(&((Jack *)state)->client);
}

// Tells a server that runs without this client from a frozen one, by a request that waits until it thaws.
static bool is_left_out(JackClient *client) {
    jack_recompute_total_latencies(client->jack);
    thread_sleep_until(clock_steady() + SETTLE_SECONDS);
    return !device_is_running(client->device);
}

static BackendHealth tend(void *state, double stalled_seconds) {
    Jack *jack = state;
    JackClient *client = &jack->client;
    if (client->gone || (stalled_seconds > ABANDON_SECONDS && is_left_out(client)))
        return BACKEND_LOST;
    if (atomic_exchange(&client->rewired, false) || stalled_seconds > 0)
        jack->settled_at = clock_steady() + SETTLE_SECONDS;
    if (clock_steady() >= jack->settled_at)
        return BACKEND_STEADY;
    if (stalled_seconds == 0)
        tend_wiring(jack);
    return BACKEND_SETTLING;
}

static void promote(void *state, int priority) {
    (void)state;
    jack_acquire_real_time_scheduling(pthread_self(), priority);
}

static void destroy(void *state) {
    wiring_free(&((Jack *)state)->wiring);
}

const Backend jack_backend = {
    .name = "jack",
    .title = "JACK",
    .state_size = sizeof(Jack),
    .open = open_jack,
    .close = close_jack,
    .tend = tend,
    .promote = promote,
    .destroy = destroy,
};

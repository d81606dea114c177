// A client on a JACK server: its ports and its callbacks. For the thread of its connection, since opening and
// closing wait on the server.
#pragma once

#include "server/drivers/backend.h"

#include <jack/jack.h>

enum { MAX_JACK_PORTS = 2 * MAX_CHANNELS + 1 };

typedef struct {
    jack_client_t *jack;
    jack_port_t *ports[MAX_JACK_PORTS]; // the outputs, the inputs, and last midi_in
    int outputs, inputs;
    Device *device; // is woken when `gone` or `rewired` is set

    atomic_bool gone;    // the server has ended, or thrown the client out
    atomic_bool rewired; // ports or connections have changed; whoever acts on that clears it
    atomic_bool freewheeling, closing, in_callback;

    CycleMidi midi[MAX_PERIOD_MIDI]; // the audio thread's own
} JackClient;

// It is running when this returns. Call jack_client_end afterwards, even on failure.
bool jack_client_begin(JackClient *client, Device *device, const DriverOptions *options, Error *error);
void jack_client_end(JackClient *client);

static inline int jack_client_port_count(const JackClient *client) {
    return client->outputs + client->inputs + 1;
}

static inline jack_port_t *jack_client_midi_port(const JackClient *client) {
    return client->ports[client->outputs + client->inputs];
}

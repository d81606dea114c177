// Remembers what the client's ports are connected to, whoever connected them, and connects them again when
// the server or a device returns. For the thread of its connection.
#pragma once

#include "server/drivers/jack/client.h"

typedef struct Wire Wire;

// Zero it to begin, and set `to_playback`.
typedef struct {
    bool to_playback; // outputs that have no playback port get one
    Wire *wires;
    int count;
    bool unplugged[MAX_CHANNELS]; // someone took this output off its playback port, so it stays off
    bool offered[MAX_CHANNELS];   // it has had a playback port on this server
} Wiring;

// There is a new client, on which no connection is made yet.
void wiring_restart(Wiring *wiring);

// Takes note of changes, and makes the connections that can be made. True if it should be called again soon,
// even if nothing changes.
bool wiring_tend(Wiring *wiring, const JackClient *client);

void wiring_free(Wiring *wiring);

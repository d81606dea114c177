// Everything between the daemon's sockets and its session. For the control thread.
#pragma once

#include "server/commands/session.h"
#include "server/network/sockets.h"

// Its texts must outlast the network.
typedef struct {
    const char *name;          // for OSCQuery
    const char *editor_folder; // which may be missing
    const char *token;         // NULL if the web port needs none
    const char *public_hosts;  // see guard.h
    AddressRanges allowed;
    bool remote_writes; // OSC from other hosts may write files
} NetworkConfig;

typedef struct Network Network;

// The sockets stay the caller's.
Network *network_open(const NetworkConfig *config, const Sockets *sockets, Session *session, Error *error);

// Destroy the session first, since it still answers those who wait. Accepts NULL.
void network_close(Network *network);

// One turn of the loop. It returns once something was served, and at the latest at `deadline`, on
// clock_steady.
void network_serve(Network *network, double deadline);

// Call it after each session_tick. `audio_runs` is what /health reports.
void network_tick(Network *network, bool audio_runs);

// The daemon's listening sockets. It binds them itself, since liblo and libwebsockets each listen more widely
// than they are told to. For the control thread.
#pragma once

#include "server/network/address.h"

typedef struct {
    int udp, tcp, http; // descriptors that never block, or -1
} SocketSet;

// Many clients take "localhost" to be ::1, so a daemon on 127.0.0.1 or 0.0.0.0 has a second set there.
enum { SOCKETS_ASKED, SOCKETS_LOOPBACK6, SOCKET_SETS };

typedef struct {
    SocketSet sets[SOCKET_SETS];
    Address osc_address, http_address; // of the first set
} Sockets;

// A port of 0 picks a free one; OSC gets the same for UDP and TCP. On failure nothing is left open.
bool sockets_open(Sockets *sockets, Address host, int osc_port, int http_port, Error *error);
void sockets_close(Sockets *sockets);

// The UDP socket from which that address can be reached.
int sockets_udp_for(const Sockets *sockets, const Address *peer);

// The next waiting connection from an admitted address, set up for small prompt messages; or -1.
int sockets_accept(int listener, const AddressRanges *allowed, Address *peer);

// Whether a sender is within the ranges. It logs those that are not.
bool sockets_admit(const AddressRanges *allowed, const Address *peer);

// OSC over UDP. For the control thread.
#pragma once

#include "server/network/hub.h"
#include "server/network/poller.h"

typedef struct UdpServer UdpServer;

// Reads the hub's sockets. What it is given must outlast it.
UdpServer *udp_server_open(Hub *hub, Poller *poller, const AddressRanges *allowed, Error *error);

// Accepts NULL.
void udp_server_close(UdpServer *server);

// Adds the packets that the kernel had no room for to the session's `dropped`.
void udp_server_tick(UdpServer *server);

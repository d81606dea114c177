// Announces the daemon's ports on the local network, through the system's Avahi daemon. All the talk with
// that happens on a thread of its own, which waits for Avahi where it is missing. For the control thread.
#pragma once

#include "server/network/address.h"

typedef struct Zeroconf Zeroconf;

// NULL, with nothing announced, for an address on loopback, in a build without Avahi, and after a failure,
// which is logged.
Zeroconf *zeroconf_start(const char *name, const Address *osc, const Address *http);

// Withdraws the announcements. Accepts NULL.
void zeroconf_stop(Zeroconf *zeroconf);

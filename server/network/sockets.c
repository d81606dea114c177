#include "server/network/sockets.h"

#include "server/system/log.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

enum {
    UDP_BUFFER = 4 << 20, // the kernel caps it at net.core.rmem_max
    UNSENT_BYTES = 128 << 10,
    KEEPALIVE_SECONDS = 30,
    FREE_PORT_TRIES = 32,
};

static void set_option(int socket, int level, int name, int value) {
    setsockopt(socket, level, name, &value, sizeof value);
}

static void explain(const Address *address, int type, const char *flag, Error *error) {
    int cause = errno;
    char text[ADDRESS_TEXT_SIZE];
    if (cause == EADDRINUSE)
        error_set(error, ERROR_CONFLICT, "the port is in use, perhaps by another belfryd; choose one with %s",
                  flag);
    else if (cause == EADDRNOTAVAIL)
        error_set(error, ERROR_SYSTEM, "this machine has no such address; see --listen");
    else
        error_set(error, ERROR_SYSTEM, "%s", strerror(cause));
    error_add_place(error, "cannot listen on %s (%s)", address_text(address, text),
                    type == SOCK_DGRAM ? "UDP" : "TCP");
}

// Puts the port that it got into `address`.
static bool listen_at(int *result, Address *address, int type, const char *flag, Error *error) {
    int descriptor = socket(address->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (descriptor < 0) {
        explain(address, type, flag, error);
        return false;
    }
    if (address->any.sa_family == AF_INET6)
        set_option(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    if (type == SOCK_DGRAM)
        set_option(descriptor, SOL_SOCKET, SO_RCVBUF, UDP_BUFFER);
    else // on UDP this would let two daemons share a port
        set_option(descriptor, SOL_SOCKET, SO_REUSEADDR, 1);
    socklen_t size = address_size(address);
    if (bind(descriptor, &address->any, size) != 0 ||
        (type == SOCK_STREAM && listen(descriptor, SOMAXCONN) != 0) ||
        getsockname(descriptor, &address->any, &size) != 0) {
        explain(address, type, flag, error);
        close(descriptor);
        return false;
    }
    *result = descriptor;
    return true;
}

static void close_socket(int *descriptor) {
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static void close_set(SocketSet *set) {
    close_socket(&set->udp);
    close_socket(&set->tcp);
    close_socket(&set->http);
}

static bool open_set(SocketSet *set, Address *osc, Address *http, Error *error) {
    if (listen_at(&set->tcp, osc, SOCK_STREAM, "--osc-port", error) &&
        listen_at(&set->udp, osc, SOCK_DGRAM, "--osc-port", error) &&
        listen_at(&set->http, http, SOCK_STREAM, "--http-port", error))
        return true;
    close_set(set);
    return false;
}

// False only if a port is taken there. A machine with no IPv6 needs no such set.
static bool open_loopback6(Sockets *sockets, Error *error) {
    const Address *host = &sockets->osc_address;
    if (host->any.sa_family != AF_INET ||
        !(address_is_wildcard(host) || host->v4.sin_addr.s_addr == htonl(INADDR_LOOPBACK)))
        return true;
    Address loopback = {.v6 = {.sin6_family = AF_INET6, .sin6_addr = IN6ADDR_LOOPBACK_INIT}};
    Address osc = address_with_port(loopback, address_port(host));
    Address http = address_with_port(loopback, address_port(&sockets->http_address));
    return open_set(&sockets->sets[SOCKETS_LOOPBACK6], &osc, &http, error) || error->kind != ERROR_CONFLICT;
}

bool sockets_open(Sockets *sockets, Address host, int osc_port, int http_port, Error *error) {
    for (int tries = osc_port == 0 || http_port == 0 ? FREE_PORT_TRIES : 1; tries > 0; tries--) {
        *sockets = (Sockets){.sets = {{-1, -1, -1}, {-1, -1, -1}},
                             .osc_address = address_with_port(host, osc_port),
                             .http_address = address_with_port(host, http_port)};
        if (!open_set(&sockets->sets[SOCKETS_ASKED], &sockets->osc_address, &sockets->http_address, error))
            continue;
        if (open_loopback6(sockets, error))
            return true;
        if (tries == 1) {
            log_line("%s; going on with IPv4 alone", error->message);
            return true;
        }
        sockets_close(sockets);
    }
    return false;
}

void sockets_close(Sockets *sockets) {
    for (int i = 0; i < SOCKET_SETS; i++)
        close_set(&sockets->sets[i]);
}

int sockets_udp_for(const Sockets *sockets, const Address *peer) {
    bool as_asked = peer->any.sa_family == sockets->osc_address.any.sa_family;
    return sockets->sets[as_asked ? SOCKETS_ASKED : SOCKETS_LOOPBACK6].udp;
}

bool sockets_admit(const AddressRanges *allowed, const Address *peer) {
    if (address_ranges_admit(allowed, peer))
        return true;
    char text[ADDRESS_TEXT_SIZE];
    log_line("ignored %s, which is outside --allow", address_text(peer, text));
    return false;
}

int sockets_accept(int listener, const AddressRanges *allowed, Address *peer) {
    socklen_t size = sizeof *peer;
    int descriptor = accept4(listener, &peer->any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (descriptor < 0 || !sockets_admit(allowed, peer)) {
        close_socket(&descriptor);
        return -1;
    }
    set_option(descriptor, IPPROTO_TCP, TCP_NODELAY, 1);

    // Otherwise the kernel queues seconds of stale meters and audio for a slow reader.
    set_option(descriptor, IPPROTO_TCP, TCP_NOTSENT_LOWAT, UNSENT_BYTES);

    // A client whose power was cut must not keep its place for months.
    set_option(descriptor, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(descriptor, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_SECONDS);
    set_option(descriptor, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_SECONDS);
    return descriptor;
}

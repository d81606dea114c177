#include "server/network/network.h"

#include "server/network/osc/tcp_server.h"
#include "server/network/osc/udp_server.h"
#include "server/network/web/web_server.h"

#include <errno.h>
#include <stdlib.h>

enum { ACCEPTS_A_TURN = 32 };

typedef struct {
    Watch watch;
    Network *network;
    bool web;
} ListeningSocket;

struct Network {
    AddressRanges allowed;
    Poller poller;
    Hub hub;
    Site site;
    UdpServer *udp;
    TcpServer tcp;
    WebServer *web;
    ListeningSocket listeners[2 * SOCKET_SETS];
    int listener_count;
};

static void accept_connections(void *context, uint32_t events) {
    (void)events;
    ListeningSocket *listener = context;
    Network *network = listener->network;
    for (int i = 0; i < ACCEPTS_A_TURN; i++) {
        Address peer = {0};
        errno = 0;
        int descriptor = sockets_accept(listener->watch.descriptor, &network->allowed, &peer);
        if (descriptor < 0) {
            // With no descriptors left the listener stays ready, and would spin. The next tick resumes it.
            if (errno == EMFILE || errno == ENFILE)
                poller_watch(&network->poller, &listener->watch, 0);
            return;
        }
        if (!listener->web)
            tcp_server_adopt(&network->tcp, descriptor, &peer);
        else
            web_server_adopt(network->web, descriptor, &peer);
    }
}

static void add_listener(Network *network, int descriptor, bool web) {
    ListeningSocket *listener = &network->listeners[network->listener_count++];
    *listener = (ListeningSocket){{descriptor, accept_connections, listener, 0}, network, web};
}

static bool watch_listeners(Network *network) {
    bool watched = true;
    for (int i = 0; i < network->listener_count; i++)
        watched &= poller_watch(&network->poller, &network->listeners[i].watch, EPOLLIN);
    return watched;
}

static bool start(Network *network, Error *error) {
    if (!poller_open(&network->poller, error))
        return false;
    network->udp = udp_server_open(&network->hub, &network->poller, &network->allowed, error);
    network->web = network->udp ? web_server_open(&network->site, &network->poller, error) : NULL;
    return network->web && (watch_listeners(network) || fail_memory(error));
}

Network *network_open(const NetworkConfig *config, const Sockets *sockets, Session *session, Error *error) {
    Network *network = malloc(sizeof *network);
    if (!network) {
        fail_memory(error);
        return NULL;
    }
    *network = (Network){
        .allowed = config->allowed,
        .hub = {.session = session,
                .sockets = sockets,
                .osc_address = sockets->osc_address,
                .remote_writes = config->remote_writes},
        .site = {.hub = &network->hub,
                 .guard = {config->token, config->public_hosts, address_port(&sockets->http_address)},
                 .name = config->name,
                 .folder = config->editor_folder,
                 .audio_runs = true},
        .tcp = {.hub = &network->hub, .poller = &network->poller},
    };
    for (int i = 0; i < SOCKET_SETS && sockets->sets[i].tcp >= 0; i++) {
        add_listener(network, sockets->sets[i].tcp, false);
        add_listener(network, sockets->sets[i].http, true);
    }
    if (!start(network, error)) {
        network_close(network);
        return NULL;
    }
    hub_open(&network->hub);
    return network;
}

void network_close(Network *network) {
    if (!network)
        return;
    web_server_close(network->web);
    tcp_server_close(&network->tcp);
    udp_server_close(network->udp);
    hub_close(&network->hub);
    poller_close(&network->poller);
    free(network);
}

void network_serve(Network *network, double deadline) {
    poller_wake_at(&network->poller, deadline);
    web_server_serve(network->web, !session_has_work(network->hub.session));
    hub_end_turn(&network->hub);
}

void network_tick(Network *network, bool audio_runs) {
    network->site.audio_runs = audio_runs;
    watch_listeners(network);
    udp_server_tick(network->udp);
    hub_tick(&network->hub);
    hub_end_turn(&network->hub);
}

#include "server/network/osc/udp_server.h"

#include "protocol/osc/decode.h"
#include "server/network/osc/datagram.h"
#include "server/network/osc/osc_client.h"
#include "server/network/sockets.h"
#include "server/system/log.h"

#include <linux/sock_diag.h>
#include <stdlib.h>

enum {
    MAX_SENDERS = MAX_CONNECTIONS,
    MAX_SETTLED = 64, // senders with a reply port or a subscription
    PACKETS_A_TURN = 512,
    MAX_BACKLOG = 16 << 20,
};

typedef struct {
    Client client;
    uint64_t heard; // the number of its last packet
} Sender;

typedef struct {
    Watch watch;
    UdpServer *server;
    uint32_t losses; // the kernel's count, as last seen
} Receiver;

struct UdpServer {
    Hub *hub;
    Poller *poller;
    const AddressRanges *allowed;
    Receiver receivers[SOCKET_SETS];
    int receiver_count;
    Sender senders[MAX_SENDERS];
    int sender_count;
    uint64_t packets;
    uint64_t packets_checked; // at the last count of losses
    char packet[65536];
};

static const ClientType SENDER = {
    .answer = osc_client_answer,
    .notify = osc_client_notify,
    .send_osc = osc_client_send_datagram,
};

// UDP never says goodbye, so the longest silent makes way. Passers-by cannot push out a settled controller.
static Sender *forget_sender(UdpServer *server) {
    Sender *oldest[2] = {NULL, NULL};
    int settled_count = 0;
    for (Sender *sender = server->senders; sender < server->senders + MAX_SENDERS; sender++) {
        bool settled = sender->client.topics || sender->client.reply_port;
        settled_count += settled;
        if (!oldest[settled] || sender->heard < oldest[settled]->heard)
            oldest[settled] = sender;
    }
    Sender *leaving = oldest[settled_count > MAX_SETTLED];
    hub_leave(&leaving->client);
    return leaving;
}

static Sender *find_sender(UdpServer *server, const Address *address) {
    for (int i = 0; i < server->sender_count; i++)
        if (address_equals(&server->senders[i].client.address, address))
            return &server->senders[i];
    Sender *sender =
        server->sender_count < MAX_SENDERS ? &server->senders[server->sender_count++] : forget_sender(server);
    sender->client = (Client){.type = &SENDER,
                              .address = *address,
                              .connectionless = true,
                              .may_write = osc_client_may_write(server->hub, address)};
    hub_join(server->hub, &sender->client);
    return sender;
}

static void shed(void *context, const Command *command, When when) {
    Client *client = context;
    const CommandSpec *spec = command_named(command->address);
    if (spec && spec->access.urgent)
        hub_submit(client, command, when, 0);
    else
        session_count_dropped(client->hub->session, 1);
}

// SO_RXQ_OVFL reports the same counter, but only with the next packet, which may never come.
static void count_losses(Receiver *receiver) {
    uint32_t figures[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof figures;
    if (getsockopt(receiver->watch.descriptor, SOL_SOCKET, SO_MEMINFO, figures, &size) != 0)
        return;
    uint32_t lost = figures[SK_MEMINFO_DROPS] - receiver->losses;
    if (lost == 0)
        return;
    receiver->losses += lost;
    session_count_dropped(receiver->server->hub->session, lost);
    log_line("lost %u UDP packets to a full buffer of %u kB; use TCP, or raise net.core.rmem_max", lost,
             figures[SK_MEMINFO_RCVBUF] >> 10);
}

void udp_server_tick(UdpServer *server) {
    for (int i = 0; server->packets_checked != server->packets && i < server->receiver_count; i++)
        count_losses(&server->receivers[i]);
    server->packets_checked = server->packets;
}

// The socket is read even while the session is busy: a lane holds far more than the kernel does, and a
// /panic must be seen.
static void receive(void *context, uint32_t events) {
    (void)events;
    Receiver *receiver = context;
    UdpServer *server = receiver->server;
    count_losses(receiver);
    for (int i = 0; i < PACKETS_A_TURN; i++) {
        Address from, local;
        ssize_t size = datagram_receive(receiver->watch.descriptor, server->packet, sizeof server->packet,
                                        &from, &local);
        if (size < 0)
            return;
        if (!sockets_admit(server->allowed, &from))
            continue;
        Sender *sender = find_sender(server, &from);
        sender->heard = ++server->packets;
        sender->client.local = local;
        Error error;
        if (hub_waiting_bytes(&sender->client) < MAX_BACKLOG)
            osc_client_receive(&sender->client, server->packet, size);
        else if (!osc_decode(server->packet, size, 0, shed, &sender->client, &error))
            session_count_dropped(server->hub->session, 1);
    }
}

static bool watch_sockets(UdpServer *server, const SocketSet *sets) {
    for (int i = 0; i < SOCKET_SETS && sets[i].udp >= 0; i++) {
        Receiver *receiver = &server->receivers[server->receiver_count++];
        *receiver = (Receiver){{sets[i].udp, receive, receiver, 0}, server, 0};
        datagram_prepare(sets[i].udp);
        if (!poller_watch(server->poller, &receiver->watch, EPOLLIN))
            return false;
    }
    return true;
}

UdpServer *udp_server_open(Hub *hub, Poller *poller, const AddressRanges *allowed, Error *error) {
    UdpServer *server = calloc(1, sizeof *server);
    if (server) {
        server->hub = hub;
        server->poller = poller;
        server->allowed = allowed;
    }
    if (server && watch_sockets(server, hub->sockets->sets))
        return server;
    udp_server_close(server);
    fail_memory(error);
    return NULL;
}

void udp_server_close(UdpServer *server) {
    if (!server)
        return;
    for (int i = 0; i < server->sender_count; i++)
        hub_leave(&server->senders[i].client);
    for (int i = 0; i < server->receiver_count; i++)
        poller_watch(server->poller, &server->receivers[i].watch, 0);
    free(server);
}

#include "server/network/osc/tcp_server.h"

#include "protocol/osc/stream.h"
#include "server/network/osc/osc_client.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { READ_SIZE = 32 << 10, READS_A_TURN = 8 };

static const double LINGER_SECONDS = 2;

typedef struct {
    Client client;
    TcpServer *server;
    Watch watch;
    OscStream stream;
    Buffer output;
    size_t sent;   // of the output
    bool choked;   // the kernel takes no more for now
    bool deaf;     // writing has failed, but what it sent before it left still counts
    bool ended;    // it sends no more, and is closed once it has its answers
    double expiry; // 0, or its framing is broken and it is closed then
    bool dropped;
} TcpConnection;

static size_t held(const Client *client) {
    const TcpConnection *connection = (const TcpConnection *)client;
    return connection->stream.packet.size + connection->output.size;
}

static void discard_output(TcpConnection *connection) {
    buffer_free(&connection->output);
    connection->sent = 0;
}

static void drop(Client *client) {
    TcpConnection *connection = (TcpConnection *)client;
    connection->dropped = true;
    discard_output(connection);
    buffer_free(&connection->stream.packet);
}

static bool send_osc(Client *client, const void *packet, size_t size, MessageDelivery delivery) {
    TcpConnection *connection = (TcpConnection *)client;
    size_t unsent = connection->output.size - connection->sent;
    if (connection->dropped || connection->deaf || (delivery == DELIVERY_PERISHABLE && unsent > MAX_STALE))
        return true;
    if (unsent <= MAX_UNSENT)
        osc_frame(&connection->output, connection->stream.framing, packet, size);
    if (unsent > MAX_UNSENT || connection->output.failed) {
        char text[ADDRESS_TEXT_SIZE];
        log_line("disconnected %s, which does not read its OSC replies",
                 address_text(&client->address, text));
        connection->dropped = true;
        discard_output(connection);
    }
    return true;
}

static void flush(TcpConnection *connection) {
    Buffer *output = &connection->output;
    if (connection->choked || output->size == 0)
        return;
    ssize_t sent = send(connection->watch.descriptor, output->bytes + connection->sent,
                        output->size - connection->sent, MSG_NOSIGNAL);
    if (sent < 0 && errno != EAGAIN && errno != EINTR) {
        connection->deaf = true;
        discard_output(connection);
        return;
    }
    connection->sent += sent > 0 ? sent : 0;
    connection->choked = connection->sent < output->size;
    if (connection->sent >= output->size / 2) {
        buffer_consume(output, connection->sent);
        connection->sent = 0;
    }
}

static void handle_packet(void *context, const void *packet, size_t size) {
    osc_client_receive(context, packet, size);
}

// False if there is no more to read for now.
static bool read_some(TcpConnection *connection) {
    char bytes[READ_SIZE];
    ssize_t size = recv(connection->watch.descriptor, bytes, sizeof bytes, 0);
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return false;
    connection->ended = size <= 0;
    if (connection->expiry > 0)
        return false;
    Error error;
    bool sound = connection->ended
                     ? osc_stream_is_between_packets(&connection->stream) ||
                           fail(&error, "the connection ended in the middle of a packet")
                     : osc_stream_feed(&connection->stream, bytes, size, handle_packet, connection, &error);
    if (!sound) {
        // To close with input unread would reset the connection, and lose the error on its way.
        osc_client_refuse(&connection->client, "", &error);
        buffer_free(&connection->stream.packet);
        connection->expiry = clock_steady() + LINGER_SECONDS;
    }
    return size == READ_SIZE;
}

static bool wants_input(const TcpConnection *connection) {
    return !connection->ended && !connection->dropped && !hub_is_behind_with(&connection->client);
}

static void ready(void *context, uint32_t events) {
    TcpConnection *connection = context;
    if (events & (EPOLLOUT | EPOLLERR | EPOLLHUP))
        connection->choked = false;
    if (events & (EPOLLIN | EPOLLERR | EPOLLHUP))
        for (int i = 0; i < READS_A_TURN && wants_input(connection) && read_some(connection); i++)
            continue;
}

static void destroy(TcpConnection *connection) {
    poller_watch(connection->server->poller, &connection->watch, 0);
    close(connection->watch.descriptor);
    hub_leave(&connection->client);
    drop(&connection->client);
    connection->server->count--;
    free(connection);
}

static void settle(Client *client) {
    TcpConnection *connection = (TcpConnection *)client;
    flush(connection);
    bool answered = connection->output.size == 0 && (client->unanswered == 0 || connection->deaf);
    if (connection->expiry > 0 && answered)
        shutdown(connection->watch.descriptor, SHUT_WR);
    uint32_t events = (wants_input(connection) ? EPOLLIN : 0) | (connection->choked ? EPOLLOUT : 0);
    if (connection->dropped || (connection->ended && answered && hub_waiting_bytes(client) == 0) ||
        (connection->expiry > 0 && clock_steady() > connection->expiry) ||
        !poller_watch(connection->server->poller, &connection->watch, events))
        destroy(connection);
}

static const ClientType CONNECTION = {
    .answer = osc_client_answer,
    .notify = osc_client_notify,
    .send_osc = send_osc,
    .settle = settle,
    .held = held,
    .drop = drop,
};

void tcp_server_adopt(TcpServer *server, int descriptor, const Address *peer) {
    TcpConnection *connection = server->count < MAX_CONNECTIONS ? calloc(1, sizeof *connection) : NULL;
    if (!connection) {
        char text[ADDRESS_TEXT_SIZE];
        log_line("turned away %s: there are %d OSC connections", address_text(peer, text), server->count);
        free(connection);
        close(descriptor);
        return;
    }
    connection->client =
        (Client){.type = &CONNECTION, .address = *peer, .may_write = osc_client_may_write(server->hub, peer)};
    connection->server = server;
    connection->watch = (Watch){descriptor, ready, connection, 0};
    server->count++;
    hub_join(server->hub, &connection->client);
}

void tcp_server_close(TcpServer *server) {
    for (int i = 0; server->count > 0 && i < MAX_CLIENTS; i++) {
        Client *client = server->hub->clients.items[i];
        if (client && client->type == &CONNECTION) {
            flush((TcpConnection *)client);
            destroy((TcpConnection *)client);
        }
    }
}

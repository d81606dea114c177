#include "server/network/web/websocket.h"

#include "server/system/log.h"

#include <libwebsockets.h>
#include <stdlib.h>

enum { WRITES_A_TURN = 64 };

struct Outgoing {
    Outgoing *next;
    size_t size;
    bool binary;
    unsigned char bytes[]; // after LWS_PRE of headroom
};

WebSocket *websocket_open(Hub *hub, struct lws *connection, const Dialect *dialect) {
    WebSocket *socket = calloc(1, dialect->size);
    if (!socket)
        return NULL;

    // It has shown the token, or else the port is on loopback.
    socket->client = (Client){.type = &dialect->client, .may_write = true};
    socklen_t size = sizeof socket->client.address;
    getpeername(lws_get_socket_fd(connection), &socket->client.address.any, &size);
    socket->dialect = dialect;
    socket->connection = connection;
    hub_join(hub, &socket->client);
    return socket;
}

static void forget_first(WebSocket *socket) {
    Outgoing *message = socket->first;
    socket->first = message->next;
    socket->unsent -= sizeof *message + LWS_PRE + message->size;
    free(message);
}

static void forget_output(WebSocket *socket) {
    while (socket->first)
        forget_first(socket);
}

void websocket_close(WebSocket *socket) {
    hub_leave(&socket->client);
    socket->dialect->release(socket);
    forget_output(socket);
    buffer_free(&socket->input);
    free(socket);
}

void websocket_drop(Client *client) {
    WebSocket *socket = (WebSocket *)client;
    socket->dropped = true;
    forget_output(socket);
    lws_set_timeout(socket->connection, PENDING_TIMEOUT_USER_OK, LWS_TO_KILL_ASYNC);
}

size_t websocket_held(const Client *client) {
    const WebSocket *socket = (const WebSocket *)client;
    return socket->dropped ? 0 : socket->input.size + socket->unsent + socket->gathered;
}

void websocket_settle(Client *client) {
    WebSocket *socket = (WebSocket *)client;
    if (socket->paused == hub_is_behind_with(client) || socket->dropped)
        return;
    socket->paused = !socket->paused;
    lws_rx_flow_control(socket->connection, LWS_RXFLOW_REASON_USER_BOOL | LWS_RXFLOW_REASON_FLAG_PROCESS_NOW |
                                                (socket->paused ? LWS_RXFLOW_REASON_APPLIES_DISABLE
                                                                : LWS_RXFLOW_REASON_APPLIES_ENABLE));
}

void websocket_receive(WebSocket *socket, const void *piece, size_t size) {
    Buffer *input = &socket->input;
    if (socket->dropped)
        return;
    if (!socket->skipping) {
        buffer_append(input, piece, size);
        socket->skipping =
            input->failed || input->size + lws_remaining_packet_payload(socket->connection) > MAX_JSON_BYTES;
        if (socket->skipping) {
            Error error;
            error_set(&error, ERROR_LIMIT, "the message is larger than %d MB", MAX_JSON_BYTES >> 20);
            buffer_free(input);
            socket->dialect->refuse(socket, &error);
        }
    }
    if (!lws_is_final_fragment(socket->connection))
        return;
    if (!socket->skipping)
        socket->dialect->receive(socket, input->bytes, input->size, lws_frame_is_binary(socket->connection));
    socket->skipping = false;
    buffer_clear(input);
}

bool websocket_write(WebSocket *socket) {
    for (int i = 0; socket->first && i < WRITES_A_TURN; i++) {
        Outgoing *message = socket->first;
        if (i > 0 && lws_send_pipe_choked(socket->connection))
            break;
        if (lws_write(socket->connection, message->bytes + LWS_PRE, message->size,
                      message->binary ? LWS_WRITE_BINARY : LWS_WRITE_TEXT) < 0)
            return false;
        forget_first(socket);
    }
    if (socket->first)
        lws_callback_on_writable(socket->connection);
    return !socket->dropped;
}

void websocket_send(WebSocket *socket, const void *bytes, size_t size, bool binary,
                    MessageDelivery delivery) {
    if (socket->dropped || (delivery == DELIVERY_PERISHABLE && socket->unsent > MAX_STALE))
        return;
    size_t whole = sizeof(Outgoing) + LWS_PRE + size;
    Outgoing *message = socket->unsent <= MAX_UNSENT ? malloc(whole) : NULL;
    if (!message) {
        char text[ADDRESS_TEXT_SIZE];
        log_line("disconnected %s, which does not read its WebSocket",
                 address_text(&socket->client.address, text));
        websocket_drop(&socket->client);
        return;
    }
    *message = (Outgoing){.size = size, .binary = binary};
    memcpy(message->bytes + LWS_PRE, bytes, size);
    if (!socket->first)
        lws_callback_on_writable(socket->connection);
    *(socket->first ? &socket->last->next : &socket->first) = message;
    socket->last = message;
    socket->unsent += whole;
}

void websocket_send_text(WebSocket *socket, Buffer *text, MessageDelivery delivery) {
    if (text->failed)
        websocket_drop(&socket->client);
    else
        websocket_send(socket, text->bytes, text->size, false, delivery);
    buffer_free(text);
}

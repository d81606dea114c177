// One WebSocket: whole messages in, and a bounded queue out. For the control thread.
#pragma once

#include "protocol/text/buffer.h"
#include "server/network/hub.h"

struct lws;
typedef struct WebSocket WebSocket;
typedef struct Outgoing Outgoing;

// What is spoken on it.
typedef struct {
    ClientType client; // with the three functions at the end of this file
    size_t size;       // of a struct whose first member is the WebSocket; it starts zeroed
    void (*receive)(WebSocket *socket, const char *bytes, size_t size, bool binary);
    void (*refuse)(WebSocket *socket, const Error *error); // a message that is too large to receive
    void (*release)(WebSocket *socket);
} Dialect;

extern const Dialect rpc_dialect, oscquery_dialect;

struct WebSocket {
    Client client;
    const Dialect *dialect;
    struct lws *connection;
    Buffer input;
    Outgoing *first, *last;
    size_t unsent;
    size_t gathered; // bytes that the dialect holds for answers that are not complete
    bool skipping;   // the rest of a message that is too large
    bool paused, dropped;
};

// NULL if there is not enough memory.
WebSocket *websocket_open(Hub *hub, struct lws *connection, const Dialect *dialect);
void websocket_close(WebSocket *socket);

// What libwebsockets reports. Writing is false if the connection is lost.
void websocket_receive(WebSocket *socket, const void *piece, size_t size);
bool websocket_write(WebSocket *socket);

// Queues a copy.
void websocket_send(WebSocket *socket, const void *bytes, size_t size, bool binary, MessageDelivery delivery);

// The same for text, which it frees.
void websocket_send_text(WebSocket *socket, Buffer *text, MessageDelivery delivery);

void websocket_settle(Client *client);
size_t websocket_held(const Client *client);
void websocket_drop(Client *client);

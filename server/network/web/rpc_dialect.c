// JSON-RPC 2.0, as spoken at /api.
#include "protocol/osc/encode.h"
#include "protocol/rpc/rpc.h"
#include "server/network/web/websocket.h"

#include <stdlib.h>

// The response to one message. It is sent once each of its requests has been answered.
typedef struct {
    Buffer text;
    bool batch;
    int unfinished; // requests, and one more while the message is being read
} Exchange;

// A request that awaits its answer. The hub knows it by `number`, whose low half is its place.
typedef struct {
    uint64_t number; // 0 while the place is free
    cJSON *id;
    Exchange *exchange;
    uint32_t next_free; // a place plus one, or 0
} OpenCall;

typedef struct {
    WebSocket socket;
    Buffer calls; // of OpenCall
    uint32_t first_free, serial;
    int open_calls;
    Exchange *reading;
} RpcClient;

static void finish_part(RpcClient *rpc, Exchange *exchange) {
    if (--exchange->unfinished > 0)
        return;
    rpc->socket.gathered -= exchange->text.size;
    if (exchange->text.size > 0 || exchange->text.failed) {
        buffer_append(&exchange->text, "]", exchange->batch);
        websocket_send_text(&rpc->socket, &exchange->text, DELIVERY_SURE);
    }
    free(exchange);
}

static void respond(RpcClient *rpc, Exchange *exchange, const cJSON *id, const cJSON *result, int code,
                    const Error *error) {
    static const Error TOO_MUCH = {ERROR_LIMIT, "the answers to this batch are too large; split it"};
    Buffer *text = &exchange->text;
    size_t before = text->size;
    if (rpc->socket.dropped)
        return;
    if (exchange->batch)
        buffer_append(text, before == 0 ? "[" : ",", 1);
    if (error)
        rpc_encode_error(text, id, code, error);
    else if (result && before > MAX_JSON_BYTES)
        rpc_encode_error(text, id, rpc_error_code(ERROR_LIMIT), &TOO_MUCH);
    else
        rpc_encode_result(text, id, result);
    rpc->socket.gathered += text->size - before;
}

// 0 if there is not enough memory.
static uint64_t open_call(RpcClient *rpc, const cJSON *id) {
    uint32_t place = rpc->first_free ? rpc->first_free - 1 : rpc->calls.size / sizeof(OpenCall);
    cJSON *copy = cJSON_Duplicate(id, false);
    if (!copy || (!rpc->first_free && !buffer_extend(&rpc->calls, sizeof(OpenCall)))) {
        cJSON_Delete(copy);
        return 0;
    }
    OpenCall *call = (OpenCall *)rpc->calls.bytes + place;
    rpc->first_free = rpc->first_free ? call->next_free : 0;
    rpc->serial = rpc->serial % UINT32_MAX + 1;
    *call = (OpenCall){(uint64_t)rpc->serial << 32 | place, copy, rpc->reading, 0};
    rpc->reading->unfinished++;
    rpc->open_calls++;
    return call->number;
}

// NULL if it has had its answer.
static OpenCall *find_call(const RpcClient *rpc, uint64_t number) {
    uint32_t place = (uint32_t)number;
    OpenCall *call = place < rpc->calls.size / sizeof(OpenCall) ? (OpenCall *)rpc->calls.bytes + place : NULL;
    return number != 0 && call && call->number == number ? call : NULL;
}

static void close_call(RpcClient *rpc, OpenCall *call) {
    finish_part(rpc, call->exchange);
    cJSON_Delete(call->id);
    uint32_t place = (uint32_t)call->number;
    *call = (OpenCall){.next_free = rpc->first_free};
    rpc->first_free = place + 1;
    if (--rpc->open_calls == 0) {
        buffer_clear(&rpc->calls);
        rpc->first_free = 0;
    }
}

static void notify(Client *client, const char *address, const cJSON *args, MessageDelivery delivery) {
    Buffer text = {0};
    rpc_encode_notification(&text, address, args);
    websocket_send_text((WebSocket *)client, &text, delivery);
}

static void answer(Client *client, uint64_t number, const char *address, const cJSON *result,
                   const Error *error) {
    RpcClient *rpc = (RpcClient *)client;
    OpenCall *call = find_call(rpc, number);
    if (call) {
        respond(rpc, call->exchange, call->id, result, error ? rpc_error_code(error->kind) : 0, error);
        close_call(rpc, call);
    } else if (error) {
        Buffer text = {0};
        rpc_encode_refusal(&text, address, error);
        websocket_send_text(&rpc->socket, &text, DELIVERY_SURE);
    } else if (result && number != 0) { // a scheduled query, whose request was answered when it was taken
        cJSON only = *result, args = {.type = cJSON_Array, .child = &only};
        only.next = NULL;
        char storage[MAX_REPLY_ADDRESS];
        notify(client, osc_reply_address(address, storage), &args, DELIVERY_SURE);
    }
}

static void take_request(void *context, const RpcRequest *request) {
    RpcClient *rpc = context;
    Client *client = &rpc->socket.client;
    if (request->code != 0) {
        hub_note_refusal(client->hub, client, &request->command, &request->error);
        if (request->id)
            respond(rpc, rpc->reading, request->id, NULL, request->code, &request->error);
        else
            answer(client, 0, request->command.address, NULL, &request->error);
        return;
    }
    uint64_t number = request->id ? open_call(rpc, request->id) : 0;
    if (request->id && number == 0)
        websocket_drop(client);
    else
        hub_submit(client, &request->command, (When){WHEN_NOW, 0}, number);
}

// Some libraries send any string of bytes as a binary message, so both kinds are read as JSON.
static void receive(WebSocket *socket, const char *bytes, size_t size, bool binary) {
    (void)binary;
    RpcClient *rpc = (RpcClient *)socket;
    rpc->reading = calloc(1, sizeof(Exchange));
    if (!rpc->reading) {
        websocket_drop(&socket->client);
        return;
    }
    rpc->reading->unfinished = 1;
    rpc_decode(bytes, size, &rpc->reading->batch, take_request, rpc);
    finish_part(rpc, rpc->reading);
    rpc->reading = NULL;
}

static void refuse(WebSocket *socket, const Error *error) {
    hub_note_refusal(socket->client.hub, &socket->client, &(Command){"", NULL, 0}, error);
    Buffer text = {0};
    rpc_encode_error(&text, NULL, rpc_error_code(error->kind), error);
    websocket_send_text(socket, &text, DELIVERY_SURE);
}

static void release(WebSocket *socket) {
    RpcClient *rpc = (RpcClient *)socket;
    for (size_t i = 0; i < rpc->calls.size / sizeof(OpenCall); i++) {
        OpenCall *call = (OpenCall *)rpc->calls.bytes + i;
        cJSON_Delete(call->id);
        if (call->exchange && --call->exchange->unfinished == 0) {
            buffer_free(&call->exchange->text);
            free(call->exchange);
        }
    }
    buffer_free(&rpc->calls);
}

static void send_audio(Client *client, const void *bytes, size_t size) {
    websocket_send((WebSocket *)client, bytes, size, true, DELIVERY_PERISHABLE);
}

const Dialect rpc_dialect = {
    .client = {.answer = answer,
               .notify = notify,
               .send_audio = send_audio,
               .settle = websocket_settle,
               .held = websocket_held,
               .drop = websocket_drop},
    .size = sizeof(RpcClient),
    .receive = receive,
    .refuse = refuse,
    .release = release,
};

// OSCQuery's WebSocket: binary messages are OSC packets, and text messages are LISTEN and IGNORE.
#include "server/network/osc/osc_client.h"
#include "server/network/web/websocket.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_LISTENS = MAX_POOLS * MAX_PARAMS, MAX_LISTEN_BYTES = 128 };

typedef struct {
    WebSocket socket;
    void *listens; // a tsearch tree of addresses
    int listen_count;
} QueryClient;

static int compare(const void *a, const void *b) {
    return strcmp(a, b);
}

static bool start_listening(QueryClient *query, const char *address, Error *error) {
    if (tfind(address, &query->listens, compare))
        return true;
    if (query->listen_count == MAX_LISTENS)
        return fail_as(error, ERROR_LIMIT, "a client may listen to %d addresses", MAX_LISTENS);
    char *copy = strdup(address);
    if (!copy || !tsearch(copy, &query->listens, compare)) {
        free(copy);
        return fail_memory(error);
    }
    query->listen_count++;
    query->socket.client.listens = true;
    note_feed_follow_clients(&query->socket.client.hub->notes);
    return true;
}

static void stop_listening(QueryClient *query, const char *address) {
    char **found = tfind(address, &query->listens, compare), *copy = found ? *found : NULL;
    if (!copy)
        return;
    tdelete(address, &query->listens, compare);
    free(copy);
    query->socket.client.listens = --query->listen_count > 0;
}

static bool obey(QueryClient *query, const cJSON *json, Error *error) {
    const char *verb = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(json, "COMMAND"));
    const char *address = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(json, "DATA"));
    if (!verb || (strcmp(verb, "LISTEN") != 0 && strcmp(verb, "IGNORE") != 0))
        return fail(error, "this WebSocket takes OSC packets, LISTEN and IGNORE; JSON-RPC is at /api");
    if (!address || address[0] != '/' || strlen(address) > MAX_LISTEN_BYTES)
        return fail(error, "DATA must be an address of up to %d bytes", MAX_LISTEN_BYTES);
    if (strcmp(verb, "LISTEN") == 0)
        return start_listening(query, address, error);
    stop_listening(query, address);
    return true;
}

static void refuse(WebSocket *socket, const Error *error) {
    osc_client_refuse(&socket->client, "", error);
}

static void receive(WebSocket *socket, const char *bytes, size_t size, bool binary) {
    if (binary) {
        osc_client_receive(&socket->client, bytes, size);
        return;
    }
    Error error;
    cJSON *json = json_parse(bytes, size, &error);
    if (!json || !obey((QueryClient *)socket, json, &error))
        refuse(socket, &error);
    cJSON_Delete(json);
}

static void overhear(Client *client, const char *address, const cJSON *args) {
    static const char CHANGED[] = "{\"COMMAND\":\"PATH_CHANGED\",\"DATA\":\"/pool\"}";
    QueryClient *query = (QueryClient *)client;
    if (strcmp(address, "/pools/changed") == 0)
        websocket_send(&query->socket, CHANGED, strlen(CHANGED), false, DELIVERY_SURE);
    if (!(client->topics & 1U << TOPIC_CHANGES) && tfind(address, &query->listens, compare))
        osc_client_notify(client, address, args, DELIVERY_SURE);
}

static void hear_note(Client *client, const Command *note) {
    if (!tfind(note->address, &((QueryClient *)client)->listens, compare))
        return;
    cJSON *args = cJSON_CreateArray();
    for (int i = 0; args && i < note->count; i++)
        cJSON_AddItemToArray(args, value_to_json(&note->args[i]));
    if (args)
        osc_client_notify(client, note->address, args, DELIVERY_SURE);
    cJSON_Delete(args);
}

static bool send_osc(Client *client, const void *packet, size_t size, MessageDelivery delivery) {
    websocket_send((WebSocket *)client, packet, size, true, delivery);
    return true;
}

static void release(WebSocket *socket) {
    tdestroy(((QueryClient *)socket)->listens, free);
}

const Dialect oscquery_dialect = {
    .client = {.answer = osc_client_answer,
               .notify = osc_client_notify,
               .overhear = overhear,
               .hear_note = hear_note,
               .send_osc = send_osc,
               .settle = websocket_settle,
               .held = websocket_held,
               .drop = websocket_drop},
    .size = sizeof(QueryClient),
    .receive = receive,
    .refuse = refuse,
    .release = release,
};

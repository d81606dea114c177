#include "server/network/osc/osc_client.h"

#include "protocol/osc/decode.h"
#include "protocol/osc/encode.h"
#include "server/network/osc/datagram.h"
#include "server/system/clock.h"

static void submit(void *context, const Command *command, When when) {
    Client *client = context;

    // To refuse an answer would start an endless exchange with whatever echoes it, or with another daemon.
    if (osc_is_reply_address(command->address))
        return;
    topics_log(&client->hub->topics, client, command, NULL);
    hub_submit(client, command, when, 0);
}

void osc_client_receive(Client *client, const void *packet, size_t size) {
    Error error;
    bool bundle = size > 0 && *(const char *)packet == '#';
    if (bundle)
        session_begin_bundle(client->hub->session);
    bool decoded = osc_decode(packet, size, clock_wall(), submit, client, &error);
    if (bundle)
        session_end_bundle(client->hub->session);
    if (!decoded)
        osc_client_refuse(client, osc_packet_address(packet, size), &error);
}

void osc_client_refuse(Client *client, const char *address, const Error *error) {
    hub_note_refusal(client->hub, client, &(Command){address, NULL, 0}, error);
    osc_client_answer(client, 0, address, NULL, error);
}

bool osc_client_send_datagram(Client *client, const void *packet, size_t size, MessageDelivery delivery) {
    (void)delivery;
    if (size > MAX_DATAGRAM)
        return false;
    Address to =
        client->reply_port ? address_with_port(client->address, client->reply_port) : client->address;
    datagram_send(sockets_udp_for(client->hub->sockets, &to), packet, size, &to, &client->local);
    return true;
}

// Takes the packet. If it cannot be sent, the client is told why instead.
static void deliver(Client *client, const char *address, Buffer *packet, MessageDelivery delivery) {
    bool (*send)(Client *, const void *, size_t, MessageDelivery) =
        client->reply_port ? osc_client_send_datagram : client->type->send_osc;
    if (packet->failed || !send(client, packet->bytes, packet->size, delivery)) {
        Error error;
        if (packet->failed)
            fail_memory(&error);
        else
            error_set(&error, ERROR_LIMIT, "the answer has %zu bytes and UDP carries %d; ask over TCP",
                      packet->size, MAX_DATAGRAM);
        buffer_clear(packet);
        osc_encode_error(packet, address, &error);
        if (!packet->failed)
            send(client, packet->bytes, packet->size, delivery);
    }
    buffer_free(packet);
}

void osc_client_answer(Client *client, uint64_t call, const char *address, const cJSON *result,
                       const Error *error) {
    (void)call;
    if (!error && !result)
        return;
    Buffer packet = {0};
    if (error)
        osc_encode_error(&packet, address, error);
    else
        osc_encode_answer(&packet, address, result);
    deliver(client, address, &packet, DELIVERY_SURE);
}

void osc_client_notify(Client *client, const char *address, const cJSON *args, MessageDelivery delivery) {
    Buffer packet = {0};
    osc_encode_notification(&packet, address, args);
    deliver(client, address, &packet, delivery);
}

bool osc_client_may_write(const Hub *hub, const Address *address) {
    return hub->remote_writes || address_is_loopback(address);
}

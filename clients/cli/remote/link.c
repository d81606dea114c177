#include "clients/cli/remote/link.h"

#include "protocol/osc/encode.h"
#include "server/system/clock.h"

#include <errno.h>
#include <math.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

void link_options(Link *link, Option options[LINK_OPTION_COUNT]) {
    options[0] = (Option){"host", "HOST", "where belfryd runs (127.0.0.1)", .text = &link->host};
    options[1] =
        (Option){"port", "PORT", "its OSC port (7770)", 'p', .whole = &link->port, .min = 1, .max = 65535};
    options[2] = (Option){"timeout",   "SECONDS",   "how long to wait for it (30)", .number = &link->timeout,
                          .min = 0.01, .max = 86400};
}

static bool fail_link(const Link *link, Error *error) {
    if (errno == ECONNREFUSED)
        error_set(error, ERROR_MISSING, "nothing listens there; is belfryd running?");
    else if (errno == EAGAIN || errno == EINPROGRESS)
        error_set(error, ERROR_SYSTEM, "no answer in %g s", link->timeout);
    else if (errno == ECONNRESET || errno == EPIPE)
        error_set(error, ERROR_CANCELLED, "belfryd closed the connection");
    else
        error_set(error, ERROR_SYSTEM, "%s", strerror(errno));
    return fail_at(error, "%s port %d", link->host, link->port);
}

bool link_open(Link *link, Error *error) {
    Address address;
    if (!address_resolve(link->host, link->port, &address, error))
        return false;
    link->stream = (OscStream){0};
    link->socket = socket(address.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (link->socket < 0)
        return fail_link(link, error);
    struct timeval limit = {(time_t)link->timeout, (suseconds_t)(fmod(link->timeout, 1) * 1e6)};
    setsockopt(link->socket, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    setsockopt(link->socket, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    setsockopt(link->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return connect(link->socket, &address.any, address_size(&address)) == 0 || fail_link(link, error);
}

void link_close(Link *link) {
    if (link->socket >= 0)
        close(link->socket);
    link->socket = -1;
    buffer_free(&link->stream.packet);
}

static bool send_all(Link *link, const Buffer *bytes, Error *error) {
    for (size_t done = 0; done < bytes->size;) {
        ssize_t sent = send(link->socket, bytes->bytes + done, bytes->size - done, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return fail_link(link, error);
        done += sent > 0 ? sent : 0;
    }
    return true;
}

bool link_send(Link *link, const Command *command, Error *error) {
    Buffer packet = {0}, framed = {0};
    osc_encode_command(&packet, command);
    osc_frame(&framed, FRAMING_LENGTH, packet.bytes, packet.size);
    bool sent = packet.failed || framed.failed ? fail_memory(error)
                : packet.size > MAX_OSC_PACKET
                    ? fail_as(error, ERROR_LIMIT, "the command is larger than %d MB", MAX_OSC_PACKET >> 20)
                    : send_all(link, &framed, error);
    buffer_free(&packet);
    buffer_free(&framed);
    return sent;
}

bool link_ask(Link *link, const char *address, Error *error) {
    return link_send(link, &(Command){address, NULL, 0}, error);
}

typedef struct {
    OscVisitor *visit;
    void *context;
    bool understood;
} PacketReader;

static void read_packet(void *context, const void *packet, size_t size) {
    PacketReader *reader = context;
    Error error;
    reader->understood &= osc_decode(packet, size, clock_wall(), reader->visit, reader->context, &error);
}

bool link_receive(Link *link, OscVisitor *visit, void *context, Error *error) {
    char bytes[65536];
    ssize_t size = recv(link->socket, bytes, sizeof bytes, 0);
    if (size == 0)
        errno = ECONNRESET;
    if (size <= 0)
        return errno == EINTR || fail_link(link, error);
    PacketReader reader = {visit, context, true};
    return (osc_stream_feed(&link->stream, bytes, size, read_packet, &reader, error) && reader.understood) ||
           fail(error, "%s port %d: the answer is not OSC; is that belfryd's OSC port?", link->host,
                link->port);
}

cJSON *link_status(const Command *reply) {
    cJSON *status = cJSON_CreateObject();
    for (int i = 0; i + 1 < reply->count; i += 2)
        if (reply->args[i].text)
            json_set(status, reply->args[i].text, value_to_json(&reply->args[i + 1]));
    return status;
}

void link_print_value(const Value *value) {
    if (value->text)
        fputs(value->text, stdout);
    else // what was a float has only seven digits worth showing
        printf("%.*g", fabs(value->number) < 1e6 && (float)value->number == value->number ? 7 : 15,
               value->number);
}

void link_print_status(const cJSON *status) {
    const cJSON *item;
    cJSON_ArrayForEach (item, status) {
        Value value = value_from_json(item);
        printf("%-13s ", item->string);
        link_print_value(&value);
        putchar('\n');
    }
}

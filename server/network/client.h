// Someone who sends commands: a connection, or one sender on UDP. For the control thread.
#pragma once

#include "protocol/commands/command.h"
#include "server/network/address.h"

typedef enum { TOPIC_CHANGES, TOPIC_METERS, TOPIC_LOG, TOPIC_AUDIO, TOPIC_COUNT } Topic;

// How a message fares while its client is slow to read.
typedef enum {
    DELIVERY_SURE,       // it waits; past MAX_UNSENT the client is dropped
    DELIVERY_PERISHABLE, // it is left out past MAX_STALE, since a newer one will follow
} MessageDelivery;

enum { MAX_STALE = 256 << 10, MAX_UNSENT = 32 << 20, MAX_CONNECTIONS = 256 };

typedef struct Client Client;
typedef struct Hub Hub;

// None of these frees the client, but for `settle`. The first two are required.
typedef struct {
    // The outcome of the command that was submitted with `call`. A scheduled command may have a second.
    void (*answer)(Client *client, uint64_t call, const char *address, const cJSON *result,
                   const Error *error);
    void (*notify)(Client *client, const char *address, const cJSON *args, MessageDelivery delivery);

    // Hears every change, whether or not it subscribes.
    void (*overhear)(Client *client, const char *address, const cJSON *args);

    // Hears each note at its time, while it has `listens` set.
    void (*hear_note)(Client *client, const Command *note);

    // Takes one packet, if the client speaks OSC. False if it is too large for the transport.
    bool (*send_osc)(Client *client, const void *packet, size_t size, MessageDelivery delivery);
    void (*send_audio)(Client *client, const void *bytes, size_t size);

    // Ends each turn of the loop: sends what waits, pauses or resumes reading, closes.
    void (*settle)(Client *client);

    // The bytes that it holds, and how to be rid of them and of the client.
    size_t (*held)(const Client *client);
    void (*drop)(Client *client);
} ClientType;

// The first member of a transport's own struct.
struct Client {
    const ClientType *type;
    Address address;
    Address local; // on UDP, the address of ours that it uses
    bool connectionless;
    bool may_write;
    bool listens;

    // Set by the hub.
    Hub *hub;
    uint64_t id;
    unsigned topics; // a bit for each Topic
    int reply_port;  // 0, or where /reply-port sends its OSC
    int unanswered;  // commands whose outcome is still to come
};

enum { MAX_CLIENTS = 3 * MAX_CONNECTIONS }; // UDP, TCP and WebSocket each have their share

typedef struct {
    Client *items[MAX_CLIENTS]; // with gaps
    int end;
} Clients;

// Where all transports meet: it knows the clients, passes their commands to the session in order and as fast
// as it takes them, and routes the answers back. For the control thread.
#pragma once

#include "server/network/lanes.h"
#include "server/network/sockets.h"
#include "server/network/topics.h"
#include "server/session/session.h"

enum { MAX_CLIENTS = 3 * MAX_CONNECTIONS }; // UDP, TCP and WebSocket each have their share

// Zero it and set the first four fields.
struct Hub {
    Session *session;
    const Sockets *sockets; // for replies
    Address osc_address;    // to which it is bound
    bool remote_writes;     // OSC from other hosts may write files

    Client *clients[MAX_CLIENTS]; // with gaps
    int client_end;
    uint64_t serial;
    Lanes lanes;
    double turn_end; // when commands must make way for other work; 0 until the turn's first
    Topics topics;
    uint64_t received, refused; // commands, since the start
};

// The caller has set the client's type, address, lane and may_write.
void hub_join(Hub *hub, Client *client);
void hub_leave(Client *client);

// Runs the command now, or later from the client's lane. Either way the client's `answer` gets the outcome.
void hub_submit(Client *client, const Command *command, When when, uint64_t call);

// Counts and logs a refusal. `client` may be NULL. Telling the sender is up to the caller.
void hub_note_refusal(Hub *hub, const Client *client, const Command *command, const Error *error);

// A connection should then leave its input unread.
bool hub_is_behind_with(const Client *client);

// Runs waiting commands for a while, and settles each client.
void hub_end_turn(Hub *hub);

// True if commands wait that the session would take now.
bool hub_has_work(const Hub *hub);

void hub_tick(Hub *hub);

// All clients have left.
void hub_close(Hub *hub);

// Where all transports meet: it knows the clients, passes their commands to the session, and routes the
// answers back. For the control thread.
#pragma once

#include "server/commands/session.h"
#include "server/network/note_feed.h"
#include "server/network/sockets.h"
#include "server/network/topics.h"

// Zero it, set the first four fields, and open it.
struct Hub {
    Session *session;
    const Sockets *sockets; // for replies
    Address osc_address;    // to which it is bound
    bool remote_writes;     // OSC from other hosts may write files

    Clients clients;
    uint64_t serial;
    Topics topics;
    NoteFeed notes;
    uint64_t received, refused; // commands, since the start
};

void hub_open(Hub *hub);

// The caller has set the client's type, address and rights.
void hub_join(Hub *hub, Client *client);
void hub_leave(Client *client);

// The client's `answer` gets the outcome, now or later.
void hub_submit(Client *client, const Command *command, When when, uint64_t call);

// Counts and logs a refusal. `client` may be NULL. Telling the sender is up to the caller.
void hub_note_refusal(Hub *hub, const Client *client, const Command *command, const Error *error);

// Of its commands that wait their turn; for a connectionless client, of all those clients' commands.
size_t hub_waiting_bytes(const Client *client);

// A connection should then leave its input unread.
bool hub_is_behind_with(const Client *client);

// Runs waiting commands for a while, and settles each client.
void hub_end_turn(Hub *hub);

void hub_tick(Hub *hub);

// All clients have left.
void hub_close(Hub *hub);

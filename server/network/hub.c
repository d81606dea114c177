#include "server/network/hub.h"

#include "server/system/log.h"

enum { MAX_READ_AHEAD = 1 << 20, MAX_HELD = 96 << 20 };

void hub_open(Hub *hub) {
    topics_open(&hub->topics, &hub->clients, session_scene(hub->session));
    note_feed_open(&hub->notes, &hub->clients, &session_scene(hub->session)->context);
}

void hub_join(Hub *hub, Client *client) {
    int slot = 0;
    while (hub->clients.items[slot])
        slot++;
    hub->clients.items[slot] = client;
    if (slot >= hub->clients.end)
        hub->clients.end = slot + 1;
    client->hub = hub;
    client->id = ++hub->serial * MAX_CLIENTS + slot;
}

void hub_leave(Client *client) {
    Hub *hub = client->hub;
    hub->clients.items[client->id % MAX_CLIENTS] = NULL;
    while (hub->clients.end > 0 && !hub->clients.items[hub->clients.end - 1])
        hub->clients.end--;
}

// NULL if it has gone.
static Client *find_client(const Hub *hub, uint64_t id) {
    Client *client = hub->clients.items[id % MAX_CLIENTS];
    return client && client->id == id ? client : NULL;
}

void hub_note_refusal(Hub *hub, const Client *client, const Command *command, const Error *error) {
    hub->refused++;
    topics_log(&hub->topics, client, command, error);
    char from[ADDRESS_TEXT_SIZE] = "a sender who has gone";
    log_line("refused %.100s from %s: %s", *command->address ? command->address : "a message",
             client ? address_text(&client->address, from) : from, error->message);
}

static void answer(const Caller *caller, const Command *command, const cJSON *result, const Error *error) {
    Client *client = find_client(caller->context, caller->sender);
    if (error)
        hub_note_refusal(caller->context, client, command, error);
    if (!client)
        return;
    client->unanswered -= client->unanswered > 0;
    client->type->answer(client, caller->request, command->address, result, error);
}

static bool set_reply_port(Client *client, int port, Error *error) {
    if (!client->type->send_osc)
        return fail(error, "only OSC has a reply port");
    const Address *own = &client->hub->osc_address;
    Address target = address_with_port(client->address, port);
    if (address_equals(&target, own) || (address_is_loopback(&target) && port == address_port(own)))
        return fail(error, "%d is the daemon's own port; give the one on which the client listens", port);
    client->reply_port = port;
    return true;
}

static bool configure(const Caller *caller, const CommandSpec *spec, const Command *command, Error *error) {
    Client *client = find_client(caller->context, caller->sender);
    if (!client)
        return true;
    if (spec->connection == CONNECTION_REPLY_PORT)
        return command_check(spec, command, error) &&
               set_reply_port(client, (int)command->args[0].number, error);

    // With no topic named these are commands with no arguments, which a button may send.
    Command topics = *command;
    if (command->count == 1 && command->args[0].type == VALUE_NUMBER) {
        if (command->args[0].number == 0)
            return true;
        topics.count = 0;
    }
    return command_check(spec, &topics, error) &&
           topics_choose(&client->hub->topics, client, &topics, spec->connection == CONNECTION_SUBSCRIBE,
                         error);
}

static Caller caller_for(const Client *client, uint64_t call) {
    return (Caller){answer,
                    client->hub,
                    call,
                    client->id,
                    client->may_write,
                    .connectionless = client->connectionless,
                    .configure = configure};
}

void hub_submit(Client *client, const Command *command, When when, uint64_t call) {
    Caller caller = caller_for(client, call);
    client->hub->received++;
    client->unanswered++;
    session_submit(client->hub->session, command, when, &caller);
}

size_t hub_waiting_bytes(const Client *client) {
    Caller caller = caller_for(client, 0);
    return session_waiting_bytes(client->hub->session, &caller);
}

bool hub_is_behind_with(const Client *client) {
    return hub_waiting_bytes(client) > MAX_READ_AHEAD;
}

void hub_end_turn(Hub *hub) {
    session_end_turn(hub->session);
    for (int i = 0; i < hub->clients.end; i++)
        if (hub->clients.items[i] && hub->clients.items[i]->type->settle)
            hub->clients.items[i]->type->settle(hub->clients.items[i]);
}

// Each client is bounded, but hundreds of them could still fill a small machine.
static bool drop_greediest(Hub *hub) {
    size_t total = 0, most = 0;
    Client *greediest = NULL;
    for (int i = 0; i < hub->clients.end; i++) {
        Client *client = hub->clients.items[i];
        size_t held = client && client->type->held ? client->type->held(client) : 0;
        total += held;
        if (held > most) {
            most = held;
            greediest = client;
        }
    }
    if (total <= MAX_HELD || !greediest)
        return false;
    char text[ADDRESS_TEXT_SIZE];
    log_line("disconnected %s: clients hold more than %d MB of unfinished messages",
             address_text(&greediest->address, text), MAX_HELD >> 20);
    greediest->type->drop(greediest);
    return true;
}

void hub_tick(Hub *hub) {
    while (drop_greediest(hub))
        continue;
    topics_tick(&hub->topics);
    note_feed_tick(&hub->notes);
}

void hub_close(Hub *hub) {
    topics_close(&hub->topics);
    note_feed_close(&hub->notes);
}

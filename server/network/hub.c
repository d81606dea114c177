#include "server/network/hub.h"

#include "protocol/commands/groups.h"
#include "protocol/commands/pattern.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <string.h>

enum { MAX_READ_AHEAD = 1 << 20, MAX_HELD = 96 << 20 };

// A flood is served in slices of this length, between which others' notes and the session's ticks get in.
static const double TURN_SECONDS = 0.0005;

void hub_join(Hub *hub, Client *client) {
    int slot = 0;
    while (hub->clients[slot])
        slot++;
    hub->clients[slot] = client;
    if (slot >= hub->client_end)
        hub->client_end = slot + 1;
    client->hub = hub;
    client->id = ++hub->serial * MAX_CLIENTS + slot;
}

void hub_leave(Client *client) {
    Hub *hub = client->hub;
    hub->clients[client->id % MAX_CLIENTS] = NULL;
    while (hub->client_end > 0 && !hub->clients[hub->client_end - 1])
        hub->client_end--;
}

// NULL if it has gone.
static Client *find_client(const Hub *hub, uint64_t id) {
    Client *client = hub->clients[id % MAX_CLIENTS];
    return client && client->id == id ? client : NULL;
}

void hub_note_refusal(Hub *hub, const Client *client, const Command *command, const Error *error) {
    hub->refused++;
    topics_log(&hub->topics, client, command, error);
    char from[ADDRESS_TEXT_SIZE] = "a sender who has gone";
    log_line("refused %.100s from %s: %s", *command->address ? command->address : "a message",
             client ? address_text(&client->address, from) : from, error->message);
}

// A query behind /at, /after or /at-frame answers under its own name.
static const char *query_address(const Command *command) {
    const char *address = command->address;
    for (int i = 1; i < command->count && command->args[i].text; i += 2) {
        if (strcmp(address, "/at") != 0 && strcmp(address, "/after") != 0 &&
            strcmp(address, "/at-frame") != 0)
            break;
        address = command->args[i].text;
    }
    return address;
}

static void conclude(Hub *hub, const Submission *submission, const cJSON *result, const Error *error) {
    Client *client = find_client(hub, submission->client);
    if (error)
        hub_note_refusal(hub, client, submission->command, error);
    if (!client)
        return;
    client->unanswered -= client->unanswered > 0;
    const char *address = result ? query_address(submission->command) : submission->command->address;
    client->type->answer(client, submission->call, address, result, error);
}

static void answer_later(const Caller *caller, const char *address, const cJSON *result, const Error *error) {
    Command command = {address, NULL, 0};
    Submission submission = {.command = &command, .client = caller->route[0], .call = caller->route[1]};
    conclude(caller->context, &submission, result, error);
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

static const CommandSpec *connection_command(const char *address) {
    for (int i = 0; i < connection_commands.count; i++)
        if (strcmp(address, connection_commands.rows[i].address) == 0)
            return &connection_commands.rows[i];
    return NULL;
}

static bool serve_connection(Client *client, const CommandSpec *spec, const Command *command, Error *error) {
    if (strcmp(spec->address, "/reply-port") == 0)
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
           topics_choose(client, &topics, strcmp(spec->address, "/subscribe") == 0, error);
}

static void run(void *context, const Submission *submission) {
    Hub *hub = context;
    const Command *command = submission->command;
    Error error;
    const CommandSpec *spec = connection_command(command->address);
    if (spec) {
        Client *client = find_client(hub, submission->client);
        if (client)
            conclude(hub, submission, NULL, serve_connection(client, spec, command, &error) ? NULL : &error);
        return;
    }
    Caller caller = {
        answer_later, hub, {submission->client, submission->call}, .may_write = submission->may_write};
    cJSON *result = NULL;
    Outcome outcome = session_run(hub->session, command, submission->when, &caller, &result, &error);
    if (outcome != OUTCOME_LATER)
        conclude(hub, submission, result, outcome == OUTCOME_REFUSED ? &error : NULL);
    cJSON_Delete(result);
}

static bool may_run(Hub *hub) {
    if (!session_is_ready(hub->session))
        return false;
    double now = clock_steady();
    if (hub->turn_end == 0)
        hub->turn_end = now + TURN_SECONDS;
    return now < hub->turn_end;
}

// A /panic does not wait. It also keeps its place in the lane, to end the notes that it overtook.
static void panic_early(Hub *hub, const Command *command) {
    Command panic = {"/panic", command->args, command->count};
    cJSON *result = NULL;
    Error error;
    session_run(hub->session, &panic, (When){WHEN_NOW, 0}, &(Caller){0}, &result, &error);
    cJSON_Delete(result);
}

void hub_submit(Client *client, const Command *command, When when, uint64_t call) {
    Hub *hub = client->hub;
    Submission submission = {command, when, client->id, call, client->may_write};
    hub->received++;
    client->unanswered++;
    bool first = lane_bytes(client->lane) == 0;
    if (first && may_run(hub)) {
        run(hub, &submission);
        return;
    }
    bool due = when.type == WHEN_NOW || when.at <= clock_wall();
    if (due && pattern_matches(command->address, "/panic")) {
        if (first && !pattern_has_wildcards(command->address)) {
            run(hub, &submission);
            return;
        }
        panic_early(hub, command);
    }
    Error error;
    if (!lanes_add(&hub->lanes, client->lane, &submission, &error)) {
        session_count_dropped(hub->session, 1);
        conclude(hub, &submission, NULL, &error);
    }
}

bool hub_is_behind_with(const Client *client) {
    return lane_bytes(client->lane) > MAX_READ_AHEAD;
}

void hub_end_turn(Hub *hub) {
    hub->turn_end = 0;
    while (hub->lanes.first && may_run(hub))
        lanes_take(&hub->lanes, run, hub);
    hub->turn_end = 0;
    for (int i = 0; i < hub->client_end; i++)
        if (hub->clients[i] && hub->clients[i]->type->settle)
            hub->clients[i]->type->settle(hub->clients[i]);
}

bool hub_has_work(const Hub *hub) {
    return hub->lanes.first && session_is_ready(hub->session);
}

// Each client is bounded, but hundreds of them could still fill a small machine.
static bool drop_greediest(Hub *hub) {
    size_t total = 0, most = 0;
    Client *greediest = NULL;
    for (int i = 0; i < hub->client_end; i++) {
        Client *client = hub->clients[i];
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
    topics_tick(hub);
}

void hub_close(Hub *hub) {
    while (lanes_take(&hub->lanes, NULL, NULL))
        continue;
    topics_close(&hub->topics);
}

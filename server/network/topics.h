// Subscriptions: changes, meters, the log of commands, and the sound itself. For the control thread.
#pragma once

#include "server/network/client.h"
#include "server/scene/scene.h"

// Nothing is gathered for a topic that nobody wants.
typedef struct {
    const Clients *clients;
    Scene *scene;
    unsigned wanted; // a bit for each Topic
    double next_report;
    cJSON *log; // entries since the last report
    int logged_commands, logged_refusals;
} Topics;

// From then on it hears the scene's changes.
void topics_open(Topics *topics, const Clients *clients, Scene *scene);

// Serves /subscribe or /unsubscribe, whose arguments are text.
bool topics_choose(Topics *topics, Client *client, const Command *command, bool subscribe, Error *error);

// Adds an incoming command to the log, or with an `error` its refusal. `client` may be NULL.
void topics_log(Topics *topics, const Client *client, const Command *command, const Error *error);

void topics_tick(Topics *topics);
void topics_close(Topics *topics);

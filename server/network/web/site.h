// What plain HTTP requests get: the editor's files, OSCQuery, takes, /health and /metrics. For the control
// thread.
#pragma once

#include "server/network/hub.h"
#include "server/network/web/guard.h"

typedef struct {
    Hub *hub;
    Guard guard;
    const char *name;   // for OSCQuery
    const char *folder; // of the editor's files
    bool audio_runs;
} Site;

// Answers a GET, or refuses it. If it may have a take, the response is left alone, and `take`, which has
// MAX_STORED_NAME + 1 bytes and is otherwise left alone too, gets the name.
void site_respond(const Site *site, const HttpRequest *request, HttpResponse *response, char *take);

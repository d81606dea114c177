// A session is made of parts. Each serves some rows of the command table, and may own a section of the scene.
// A new part is one of these, and a row in session.c. All of it runs on the control thread.
#pragma once

#include "server/session/session.h"

typedef struct LivePool LivePool;

typedef struct {
    Session *session;
    void *state; // the part's own
    const Caller *caller;
    const CommandSpec *spec;
    const char *address;
    const Value *args; // already checked against `spec`
    int count;
    LivePool *pool; // for an address under /pool/NAME/
    int param;      // for /pool/NAME/PARAM

    // Give it to the events that the command sends. A scheduled command runs a little ahead of its time.
    When when;

    bool trial; // it was given to `check`, so one function can serve as both

    cJSON *result; // a query sets it
    bool later;    // set it to answer later, through a copy of *caller
} Request;

typedef struct {
    const char *address; // as in the command table

    // A refusal changes nothing. There is room in the engine's queue for a few events, and for a whole scene.
    bool (*run)(Request *request, Error *error);

    // Says whether `run` would refuse, for a command that is only being scheduled. May be NULL.
    bool (*check)(Request *request, Error *error);
} Handler;

// A part's section of the scene. A scene is loaded whole or not at all, so all parts prepare before any
// commits.
typedef struct {
    const char *key;

    // `json` is NULL if the scene has no such section. Returns what `commit` or `discard` takes; NULL on
    // failure.
    void *(*prepare)(Session *session, void *state, const cJSON *json, Error *error);
    void (*commit)(Session *session, void *state, void *prepared, When when);
    void (*discard)(void *prepared);

    // NULL leaves the section out.
    cJSON *(*save)(Session *session, void *state);
} SceneSection;

// Any of the functions may be NULL.
typedef struct {
    size_t state_size; // it starts zeroed
    bool (*open)(Session *session, void *state, Error *error);
    void (*close)(Session *session, void *state); // also after a failed or skipped `open`

    // The engine is new and empty, at the start or at another rate: send it what this part keeps there.
    bool (*furnish)(Session *session, void *state, Error *error);

    void (*tick)(Session *session, void *state);
    void (*panic)(Session *session, void *state);

    const Handler *handlers;
    int handler_count;
    SceneSection scene; // no key if it has none
} SessionPart;

// ---- What parts may use, besides session.h

bool session_is_offline(const Session *session);

// The user's folder of profiles, which may not exist yet, and the shipped one.
const char *session_user_folder(const Session *session);
const char *session_shipped_folder(const Session *session);

// Sends an event to the engine. If the queue is full it counts a drop, destroys the resource and is false.
bool session_send(Session *session, const Event *event);

// Tells subscribers. It takes `args`, a list or NULL.
void session_announce(Session *session, const char *address, cJSON *args);

// Something that a scene holds has changed, so the state needs saving.
void session_touch(Session *session);

// Runs a command on the daemon's own behalf, and logs a refusal. Not from within a handler.
bool session_run_own(Session *session, const Command *command, When when);
bool session_run_own_midi(Session *session, const Command *command, When when, uint8_t sender);

// NULL if there is no such pool.
LivePool *session_find_pool(Session *session, const char *name);
bool fail_missing_pool(const Session *session, const char *name, Error *error);
const ParamSet *live_pool_params(const LivePool *pool);

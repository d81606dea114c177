// The session takes commands from every transport, checks them, does their slow work and feeds the engine.
// It holds all that a scene holds. Only the control thread may call it.
#pragma once

#include "protocol/commands/table.h"
#include "server/drivers/driver.h"

typedef struct Session Session;

typedef struct {
    EngineConfig engine;
    const char *profiles; // the user's folder; NULL for the one in their XDG data folder
    bool offline;         // no worker threads, and no clock but the engine's frames
    double start_time; // offline: the time of the first frame, in seconds since 1970, for a timetable; or 0
} SessionConfig;

Session *session_create(const SessionConfig *config, Error *error);

// No driver may be running its engine. Callers who still wait are answered with ERROR_CANCELLED.
void session_destroy(Session *session);

// It changes with session_set_rate.
Engine *session_engine(Session *session);

// Replaces the engine, which no driver may be running, with one that has the same pools at another rate.
bool session_set_rate(Session *session, double rate, Error *error);

// ---- Starting. Call these in this order, each where its flag is given.

// Returns to the scene kept in `folder`, if there is one, and from then on keeps the current scene there.
bool session_keep_state(Session *session, const char *folder, bool *restored, Error *error);

// `scene` is a file, or the name of a stored or shipped scene.
bool session_load_scene(Session *session, const char *scene, Error *error);

// Either path may be NULL, or both.
bool session_load_tuning(Session *session, const char *scl_path, const char *kbm_path, Error *error);

// ---- Commands

// Who sent a command. The session copies it to answer later, when the sender may have gone.
typedef struct Caller {
    // Takes the outcome of a command that returned OUTCOME_LATER, exactly once and never within session_run;
    // and the error of one that was scheduled and failed, or its result if it is a query. `error` is NULL on
    // success, and `result` may be. NULL if nobody listens.
    void (*answer)(const struct Caller *caller, const char *address, const cJSON *result, const Error *error);
    void *context;
    uint64_t route[6];   // the transport's own: a socket address, or a connection and a request
    bool may_write;      // may use the commands that write files
    uint8_t midi_sender; // a MidiSender, for /midi
} Caller;

typedef enum { OUTCOME_DONE, OUTCOME_REFUSED, OUTCOME_LATER } Outcome;

// Runs a command, or with a pattern each one that it matches. One for later is checked as far as it can be,
// and is OUTCOME_DONE once it is in the schedule. A query leaves *result, which the caller deletes; for other
// commands it is NULL. Queries are never reached by patterns.
Outcome session_run(Session *session, const Command *command, When when, const Caller *caller, cJSON **result,
                    Error *error);

// False while the engine's queue is nearly full. A transport should then leave input unread, so that TCP
// loses nothing, and ask again after the next tick. /panic still works.
bool session_is_ready(const Session *session);

// Adds to the `dropped` of /status: commands lost before they reached the session.
void session_count_dropped(Session *session, uint64_t count);

// Does what is due: scheduled commands, answers, notifications, freeing, saving.
void session_tick(Session *session, const DriverStatus *driver);

// Seconds until the next tick should come: 1 ms to 50 ms. A command can shorten it.
double session_tick_interval(const Session *session);

// ---- Watching

// Hears each change, as an address and a list of arguments; see docs/api.md. Changes of one parameter are
// merged between ticks. It must not call session_run.
typedef void SessionObserver(void *context, const char *address, const cJSON *args);
void session_observe(Session *session, SessionObserver *observer, void *context);

// The answers of /status and /pools/list. The caller deletes them.
cJSON *session_status(Session *session);
cJSON *session_pools(Session *session);

// The argument of /meters, with the peaks since the last call. The caller deletes it.
cJSON *session_meters(Session *session);

// The present value of a master parameter.
double session_master(const Session *session, MasterParam param);

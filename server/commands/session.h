// What the daemon and a render see of the server: a scene, and the commands that act on it.
// Only the control thread may call it.
#pragma once

#include "server/commands/caller.h"
#include "server/scene/startup.h"

typedef struct Session Session;

// NULL on failure.
Session *session_create(const SceneConfig *config, Error *error);

// No driver may be running its engine. Slow commands that have begun are finished, and each /sync that still
// waits is answered with ERROR_CANCELLED. Accepts NULL.
void session_destroy(Session *session);

// To be given its first contents (see startup.h), watched and read. Only commands may change it after that.
Scene *session_scene(Session *session);

// It changes with session_set_rate.
Engine *session_engine(Session *session);

// Replaces the engine, which no driver may be running, with one that has the same pools at another rate.
// Their notes wait until they have been designed for it.
bool session_set_rate(Session *session, double rate, Error *error);

// ---- Commands

// For a transport. Runs a command, or with a pattern each one that it matches, as soon as the engine has room
// and it is the sender's turn. The caller is answered, now or later. A command for later is checked as far as
// it can be, and is answered once it is in the schedule.
void session_submit(Session *session, const Command *command, When when, const Caller *caller);

// The commands that are submitted between these reach the engine together.
void session_begin_bundle(Session *session);
void session_end_bundle(Session *session);

// For a program that paces itself by session_is_ready. Only after OUTCOME_LATER is the caller answered, which
// in a render is just for /sync. A query leaves *result, which the caller deletes.
Outcome session_run(Session *session, const Command *command, When when, const Caller *caller, cJSON **result,
                    Error *error);

// False while the engine's queue is nearly full.
bool session_is_ready(const Session *session);

// The bytes of commands that wait for this sender; for a connectionless one, for all of those.
size_t session_waiting_bytes(const Session *session, const Caller *caller);

// Adds to the `dropped` of /status: commands lost before they reached the session.
void session_count_dropped(Session *session, uint64_t count);

// ---- The loop

// Runs waiting commands for a while. Call it after each round of input.
void session_end_turn(Session *session);

// True if commands wait that it would run now.
bool session_has_work(const Session *session);

// True while any command waits its turn, or is being worked on.
bool session_is_working(const Session *session);

// Does what is due: slow commands' next steps, scheduled commands, answers, notifications, freeing, saving.
void session_tick(Session *session, const DriverStatus *driver);

// Seconds until the next tick should come: 1 ms to 50 ms. A command can shorten it.
double session_tick_interval(const Session *session);

// The answer of /status. The caller deletes it.
cJSON *session_status(Session *session);

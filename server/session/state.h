// The session's insides, for the files that make it up.
#pragma once

#include "dsp/base/units.h"
#include "protocol/autoplay/plan.h"
#include "server/session/later.h"
#include "server/session/parts.h"
#include "server/session/store/library.h"

enum { MAX_PARTS = 16, MAX_BINDINGS = 160 };

// The events of the largest command: a scene that replaces every pool.
enum { EVENT_RESERVE = 8 * MAX_POOLS };

// A row of the command table, and what serves it.
typedef struct {
    const CommandSpec *spec;
    const SessionPart *part;
    const Handler *handler; // NULL for a row that schedules another command
    void *state;
    const char *verb; // what follows /pool/NAME/, or NULL
} Binding;

// An outcome that waits for the next tick.
typedef struct Answer {
    struct Answer *next;
    Caller caller;
    cJSON *result;
    bool refused;
    Error error;
    char address[];
} Answer;

typedef struct Keeper Keeper;

struct Session {
    bool offline;
    double start_time;        // as in SessionConfig
    const char *scene_folder; // while a scene loads from a file
    Engine *engine;
    EngineStatus earlier; // the counts of engines that have been replaced, and the session's own
    DriverStatus driver;
    Library library;
    Later later;
    Keeper *keeper; // NULL without a state folder
    bool looping;   // the scene has loops

    LivePool *pools[MAX_POOLS]; // oldest first
    int pool_count;
    LivePool *departing[MAX_POOLS]; // removed at a time that is still to come, and playable until then
    int departing_count;

    int part_count, binding_count;
    const SessionPart *parts[MAX_PARTS];
    void *part_states[MAX_PARTS];
    Binding bindings[MAX_BINDINGS];

    Answer *answers, **answers_end;
    int syncs_waiting;
    bool announcing;                // this tick passes on the parameters that have changed
    double announced_at, active_at; // on the steady clock
    uint64_t last_sent;             // the engine's serial at the last tick
    SessionObserver *observer;
    void *observer_context;
};

void *session_part_state(const Session *session, const SessionPart *part);

// Refuses an output channel, from 1, that the engine lacks.
bool session_check_channel(const Session *session, int channel, Error *error);

// Gives a caller an outcome at the next tick. It takes `result`.
void session_answer(Session *session, const Caller *caller, const char *address, cJSON *result,
                    const Error *error);

// Logs a line, and tells subscribers.
void session_warn(Session *session, const char *text);

// Announces a change with one argument.
void session_announce_text(Session *session, const char *address, const char *text);
void session_announce_number(Session *session, const char *address, double number);

// A parameter as the control thread knows it. It takes at once what is sent for now, and hears from the
// engine of what is scheduled or comes by MIDI.
typedef struct {
    uint64_t sent; // the serial of the last change for now; until that is taken, the engine's news is stale
    bool unannounced;
} Echo;

static inline bool echo_is_current(const Session *session, const Echo *echo) {
    return engine_taken(session->engine) >= echo->sent;
}

static inline void echo_take(Session *session, Echo *echo, float *known, float value) {
    if (*known == value)
        return;
    *known = value;
    echo->unannounced = true;
    session_touch(session);
}

// The same for the engine's news. A loop may move a fader all day, which must not wear out the disk.
static inline void echo_hear(Session *session, Echo *echo, float *known, float value) {
    if (!session->looping) {
        echo_take(session, echo, known, value);
    } else if (*known != value) {
        *known = value;
        echo->unannounced = true;
    }
}

// True once for a change, at a tick that announces.
static inline bool echo_take_news(const Session *session, Echo *echo) {
    bool news = echo->unannounced && session->announcing;
    echo->unannounced &= !news;
    return news;
}

// ---- dispatch.c

// Runs a command whose time is near, with no look at the schedule.
Outcome session_dispatch(Session *session, const Command *command, When when, const Caller *caller,
                         cJSON **result, Error *error);

// ---- store/scene.c

// NULL if there is not enough memory.
cJSON *scene_capture(Session *session);

// Loads a scene whole or not at all; with `trial`, only says whether it would. On failure *section, unless it
// is NULL, is the key of the section at fault, if any is.
bool scene_apply(Session *session, const cJSON *scene, When when, bool trial, const char **section,
                 Error *error);

// Warns of the slips in a scene that has been loaded, or in one section that has been set. `plan` may be
// NULL.
void scene_warn(Session *session, const char *name, const cJSON *scene, const AutoPlan *plan);
void scene_warn_of_section(Session *session, const char *key, const cJSON *section, const AutoPlan *plan);

// ---- autoplay/auto_part.c

const AutoPlan *auto_part_plan(const Session *session);

// True only if there is something that would play.
bool auto_part_is_paused(const Session *session);

// ---- store/keeper.c. All accept a session that keeps no state.

void keeper_tick(Session *session);
bool keeper_is_failing(const Session *session);

// Saves what is unsaved.
void keeper_close(Session *session);

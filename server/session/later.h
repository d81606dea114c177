// Commands that are scheduled too far ahead for the engine. They wait here as they came, so that they take
// none of the engine's bounded room and meet the pools that exist at their time. For the control thread.
#pragma once

#include "dsp/base/time_queue.h"
#include "server/session/session.h"

// Zero it to begin.
typedef struct {
    TimeQueue queues[2]; // by time, and by frame
    int rooms[2];
    size_t bytes;
    uint64_t serial;
    uint64_t running; // the serial of the command that is being run, or 0
    int reshaping;    // commands that may add a pool or a profile
} Later;

// Below 0 once that time has passed, and for WHEN_NOW.
double later_seconds_until(const Session *session, When when);

// True if a command for that time can go to the engine now.
bool later_is_near(const Session *session, When when);

// Copies the command. ERROR_LIMIT if the schedule is full.
bool later_hold(Session *session, const Command *command, When when, const Caller *caller, Error *error);

// Runs the commands whose time is near. Given a time, it runs only those that must come before one for then.
void later_release(Session *session, const When *up_to);

static inline int later_count(const Later *later) {
    return later->queues[0].count + later->queues[1].count;
}

// Discards everything; or, for a command that was held here, all that came before it.
void later_clear(Later *later);

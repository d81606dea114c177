// Commands that are due too far ahead for the engine. They wait here as they came, so that they take none of
// the engine's bounded room and meet the pools that exist at their time. For the control thread.
#pragma once

#include "dsp/base/time_queue.h"
#include "server/commands/call.h"

// Zero it to begin.
typedef struct {
    TimeQueue queues[2]; // by time, and by frame
    int rooms[2];
    size_t bytes;
    int making; // commands that may make a pool or a profile
} CommandSchedule;

// Copies a call that holds no claim. ERROR_LIMIT if the schedule is full.
bool command_schedule_add(CommandSchedule *schedule, Call *call, Error *error);

// The earliest call of that type of time, or NULL.
const Call *command_schedule_first(const CommandSchedule *schedule, WhenType type);

// Removes it. The caller destroys it.
Call *command_schedule_take(CommandSchedule *schedule, WhenType type);

// Discards the calls that first arrived with these serials, or between them.
void command_schedule_discard(CommandSchedule *schedule, uint64_t oldest, uint64_t newest);

static inline int command_schedule_count(const CommandSchedule *schedule) {
    return schedule->queues[0].count + schedule->queues[1].count;
}

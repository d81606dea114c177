// The events that wait in the engine for their frame or their time. For the audio thread.
// An event for a time is given its frame only in the cycle that plays it, since the clocks drift apart.
#pragma once

#include "dsp/base/time_queue.h"
#include "server/engine/cycle.h"
#include "server/engine/event.h"

#include <stdatomic.h>

enum { SCHEDULE_EVENTS = 8192 };

typedef struct {
    TimeQueue by_frame, by_time;
    int free_count;
    _Atomic uint64_t settled; // events for later that have been played or discarded; any thread may read it
    _Atomic uint64_t late;
    Event *free[SCHEDULE_EVENTS];
    TimeEntry frame_entries[SCHEDULE_EVENTS], time_entries[SCHEDULE_EVENTS];
    Event events[SCHEDULE_EVENTS];
} Schedule;

// The control thread, on zeroed memory.
void schedule_init(Schedule *schedule);

// Gives frames to the timed events that fall in a cycle that starts at `frame`.
void schedule_begin_cycle(Schedule *schedule, const Cycle *cycle, uint64_t frame);

// Keeps a copy of an event that is still to come, and is then true. The sender has made sure of room.
bool schedule_hold(Schedule *schedule, const Event *event, const Cycle *cycle, uint64_t frame);

// The frame of the next event, or UINT64_MAX.
uint64_t schedule_next_frame(const Schedule *schedule);

// Removes the next event into *event.
void schedule_take(Schedule *schedule, Event *event);

// Discards the playing events that were sent up to that serial.
void schedule_purge(Schedule *schedule, uint64_t serial);

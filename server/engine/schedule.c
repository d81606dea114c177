#include "server/engine/schedule.h"

#include "server/engine/pools/pool.h"

void schedule_init(Schedule *schedule) {
    schedule->by_frame.entries = schedule->frame_entries;
    schedule->by_time.entries = schedule->time_entries;
    for (int i = SCHEDULE_EVENTS - 1; i >= 0; i--)
        schedule->free[schedule->free_count++] = &schedule->events[i];
}

static double frames_until(const Cycle *cycle, double time) {
    return cycle->frame_seconds > 0 ? round((time - cycle->time) / cycle->frame_seconds) : 0;
}

void schedule_begin_cycle(Schedule *schedule, const Cycle *cycle, uint64_t frame) {
    for (const TimeEntry *first; (first = time_queue_first(&schedule->by_time));) {
        double ahead = frames_until(cycle, first->at);
        if (ahead > 0 && ahead >= cycle->frames)
            break;
        // A frame's worth may be lost between two cycles as the clock is corrected.
        if (ahead < -1)
            schedule->late++;
        Event *event = time_queue_take(&schedule->by_time);
        time_queue_add(&schedule->by_frame, (TimeEntry){frame + fmax(ahead, 0), event->serial, event});
    }
}

bool schedule_hold(Schedule *schedule, const Event *event, const Cycle *cycle, uint64_t frame) {
    if (event->when.type == WHEN_NOW)
        return false;
    bool timed = event->when.type == WHEN_TIME;
    double ahead = timed ? frames_until(cycle, event->when.at) : event->when.at - (double)frame;
    if (ahead <= 0) {
        schedule->late += ahead < 0;
        schedule->settled++;
        return false;
    }
    Event *copy = schedule->free[--schedule->free_count];
    *copy = *event;
    if (copy->pool)
        copy->pool->waiting++;
    if (timed && ahead >= cycle->frames)
        time_queue_add(&schedule->by_time, (TimeEntry){event->when.at, event->serial, copy});
    else
        time_queue_add(&schedule->by_frame, (TimeEntry){frame + ahead, event->serial, copy});
    return true;
}

uint64_t schedule_next_frame(const Schedule *schedule) {
    const TimeEntry *first = time_queue_first(&schedule->by_frame);
    return first ? (uint64_t)first->at : UINT64_MAX;
}

static void forget(Schedule *schedule, Event *event) {
    if (event->pool)
        event->pool->waiting--;
    schedule->free[schedule->free_count++] = event;
    schedule->settled++;
}

void schedule_take(Schedule *schedule, Event *event) {
    Event *held = time_queue_take(&schedule->by_frame);
    *event = *held;
    forget(schedule, held);
}

typedef struct {
    Schedule *schedule;
    uint64_t serial;
} Purge;

static bool purge_one(void *item, void *context) {
    const Purge *purge = context;
    Event *event = item;
    if (event_is_structure(event) || event->serial > purge->serial)
        return false;
    forget(purge->schedule, event);
    return true;
}

void schedule_purge(Schedule *schedule, uint64_t serial) {
    time_queue_remove_if(&schedule->by_frame, purge_one, &(Purge){schedule, serial});
    time_queue_remove_if(&schedule->by_time, purge_one, &(Purge){schedule, serial});
}

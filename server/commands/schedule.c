#include "server/commands/schedule.h"

#include <stdlib.h>

enum { MAX_SCHEDULED = 65536, MAX_SCHEDULED_BYTES = 32 << 20 };

static bool may_make(const Call *call) {
    const Access *access = &call->parsed.footprint.access;
    return access->pool >= USE_SWITCHES || access->profile >= USE_CHANGES || access->scene >= USE_CHANGES;
}

static bool make_room(TimeQueue *queue, int *room) {
    TimeEntry *grown =
        queue->count < *room ? queue->entries : reallocarray(queue->entries, 2 * *room + 256, sizeof *grown);
    if (grown && queue->count == *room) {
        queue->entries = grown;
        *room = 2 * *room + 256;
    }
    return grown;
}

bool command_schedule_add(CommandSchedule *schedule, Call *call, Error *error) {
    int type = call->parsed.when.type == WHEN_FRAME;
    Call *copy = make_room(&schedule->queues[type], &schedule->rooms[type]) ? call_copy(call) : NULL;
    if (!copy)
        return fail_memory(error);
    if (command_schedule_count(schedule) == MAX_SCHEDULED ||
        schedule->bytes + copy->size > MAX_SCHEDULED_BYTES) {
        call_destroy(copy, NULL);
        return fail_as(error, ERROR_LIMIT, "the schedule is full: it holds %d commands or %d MB",
                       MAX_SCHEDULED, MAX_SCHEDULED_BYTES >> 20);
    }
    copy->scheduled_as = call->scheduled_as ? call->scheduled_as : call->serial;
    copy->trial = copy->bundled = copy->caller.connectionless = false;
    schedule->bytes += copy->size;
    schedule->making += may_make(copy);
    time_queue_add(&schedule->queues[type], (TimeEntry){copy->parsed.when.at, copy->scheduled_as, copy});
    return true;
}

const Call *command_schedule_first(const CommandSchedule *schedule, WhenType type) {
    const TimeEntry *first = time_queue_first(&schedule->queues[type == WHEN_FRAME]);
    return first ? first->item : NULL;
}

static Call *count_out(CommandSchedule *schedule, Call *call) {
    schedule->bytes -= call->size;
    schedule->making -= may_make(call);
    return call;
}

Call *command_schedule_take(CommandSchedule *schedule, WhenType type) {
    return count_out(schedule, time_queue_take(&schedule->queues[type == WHEN_FRAME]));
}

typedef struct {
    CommandSchedule *schedule;
    uint64_t oldest, newest;
} Discarding;

static bool discard(void *item, void *context) {
    const Discarding *range = context;
    Call *call = item;
    bool within = call->scheduled_as >= range->oldest && call->scheduled_as <= range->newest;
    if (within)
        call_destroy(count_out(range->schedule, call), NULL);
    return within;
}

void command_schedule_discard(CommandSchedule *schedule, uint64_t oldest, uint64_t newest) {
    for (int type = 0; type < 2; type++) {
        TimeQueue *queue = &schedule->queues[type];
        time_queue_remove_if(queue, discard, &(Discarding){schedule, oldest, newest});
        if (queue->count == 0) {
            free(queue->entries);
            queue->entries = NULL;
            schedule->rooms[type] = 0;
        }
    }
}

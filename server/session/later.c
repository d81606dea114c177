#include "server/session/later.h"

#include "server/session/state.h"
#include "server/system/clock.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_SCHEDULED = 65536, MAX_SCHEDULED_BYTES = 32 << 20 };

// Long enough to ride out a design on the control thread and the longest period, and short enough that little
// changes between a command's checks and its sound.
static const double HORIZON_SECONDS = 0.25;

typedef struct {
    Command *command;
    size_t size;
    When when;
    Caller caller;
    uint64_t serial;
    bool reshapes;
} Held;

static TimeQueue *time_queue_for(Later *later, WhenType type) {
    return &later->queues[type == WHEN_FRAME];
}

double later_seconds_until(const Session *session, When when) {
    if (when.type == WHEN_FRAME)
        return (when.at - (double)engine_status(session->engine).frame) /
               engine_config(session->engine)->rate;
    return when.type == WHEN_TIME ? when.at - clock_wall() : -INFINITY;
}

bool later_is_near(const Session *session, When when) {
    double horizon =
        fmax(HORIZON_SECONDS, 2.0 * session->driver.period / engine_config(session->engine)->rate);
    return engine_room_for_later(session->engine) >= EVENT_RESERVE &&
           later_seconds_until(session, when) <= horizon;
}

static bool reshapes(const char *address) {
    const char *last = strrchr(address, '/');
    return strcmp(address, "/pools/add") == 0 || strncmp(address, "/scenes/", 8) == 0 ||
           strncmp(address, "/profiles/", 10) == 0 || strcmp(last, "/profile") == 0;
}

static bool make_room(Later *later, WhenType type) {
    TimeQueue *queue = time_queue_for(later, type);
    int *room = &later->rooms[queue - later->queues];
    if (queue->count < *room)
        return true;
    TimeEntry *grown = reallocarray(queue->entries, 2 * *room + 256, sizeof *grown);
    if (grown) {
        queue->entries = grown;
        *room = 2 * *room + 256;
    }
    return grown;
}

bool later_hold(Session *session, const Command *command, When when, const Caller *caller, Error *error) {
    Later *later = &session->later;
    Held held = {
        .when = when, .caller = *caller, .serial = ++later->serial, .reshapes = reshapes(command->address)};
    if (later_count(later) < MAX_SCHEDULED && !(held.command = command_copy(command, &held.size)))
        return fail_memory(error);
    if (!held.command || later->bytes + held.size > MAX_SCHEDULED_BYTES) {
        free(held.command);
        session->earlier.dropped++;
        return fail_as(error, ERROR_LIMIT, "the schedule is full: it holds %d commands or %d MB",
                       MAX_SCHEDULED, MAX_SCHEDULED_BYTES >> 20);
    }
    Held *kept = make_room(later, when.type) ? malloc(sizeof *kept) : NULL;
    if (!kept) {
        free(held.command);
        return fail_memory(error);
    }
    *kept = held;
    later->bytes += held.size;
    later->reshaping += held.reshapes;
    time_queue_add(time_queue_for(later, when.type), (TimeEntry){when.at, held.serial, kept});
    return true;
}

static void forget(Later *later, Held *held) {
    later->bytes -= held->size;
    later->reshaping -= held->reshapes;
    free(held->command);
    free(held);
}

static void run_first(Session *session, TimeQueue *queue) {
    Held *held = time_queue_take(queue);
    cJSON *result = NULL;
    Error error;
    session->later.running = held->serial;
    Outcome outcome = session_dispatch(session, held->command, held->when, &held->caller, &result, &error);
    session->later.running = 0;
    if (outcome == OUTCOME_REFUSED || result)
        session_answer(session, &held->caller, held->command->address, result, result ? NULL : &error);
    forget(&session->later, held);
}

void later_release(Session *session, const When *up_to) {
    for (WhenType type = WHEN_TIME; type <= WHEN_FRAME; type++) {
        TimeQueue *queue = time_queue_for(&session->later, type);
        for (const TimeEntry *first; (first = time_queue_first(queue)); run_first(session, queue))
            if ((up_to && (up_to->type != type || first->at > up_to->at)) ||
                !later_is_near(session, (When){type, first->at}))
                break;
    }
}

static bool forget_if_earlier(void *item, void *context) {
    Later *later = context;
    bool earlier = !later->running || ((Held *)item)->serial < later->running;
    if (earlier)
        forget(later, item);
    return earlier;
}

void later_clear(Later *later) {
    for (TimeQueue *queue = later->queues; queue < later->queues + 2; queue++) {
        time_queue_remove_if(queue, forget_if_earlier, later);
        if (queue->count > 0)
            continue;
        free(queue->entries);
        queue->entries = NULL;
        later->rooms[queue - later->queues] = 0;
    }
}

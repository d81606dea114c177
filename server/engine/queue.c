#include "server/engine/queue.h"

#include "server/engine/pools/pool.h"
#include "server/system/clock.h"

// Events get this share of what rendering leaves of a period, up to FULL_LOAD. A burst of notes would
// otherwise add voices faster than they are shed, and a real-time thread that never sleeps is killed.
static const double BUDGET = 0.3, FULL_LOAD = 0.8, LEAST_BUDGET = 0.02;

// Whatever the clock says, this many are taken, so that no chord is split and every burst comes to an end.
enum { LEAST_EVENTS = 32, LEAST_OF_BURST = 4 };

static Event *event_at(EventQueue *queue, uint64_t place) {
    return &queue->events[place % QUEUE_EVENTS];
}

void queue_push(EventQueue *queue, const Event *event) {
    Event *queued = event_at(queue, queue->sent);
    *queued = *event;
    queued->batched = queue->sent > ring_written(&queue->ring);
    queued->serial = ++queue->sent;
    queue->batch_depth++;
    queue_end_batch(queue);
}

void queue_end_batch(EventQueue *queue) {
    if (--queue->batch_depth == 0)
        ring_advance_writer(&queue->ring, (int)(queue->sent - ring_written(&queue->ring)));
}

// An event for later passes a burst, unless it could depend on something in it.
static bool may_pass(const EventQueue *queue, const Event *event) {
    uint64_t read = ring_read(&queue->ring);
    return event->when.type != WHEN_NOW && !event_is_structure(event) && event->type != EVENT_PANIC &&
           queue->barrier <= read && (!event->pool || event->pool->last_deferred <= read);
}

// Looks once at each batch that has to wait, up to `last`. Those that are taken get a serial of 0.
static void look_ahead(EventQueue *queue, uint64_t last, const Cycle *cycle, TakeEvent *take,
                       Engine *engine) {
    while (queue->seen < last) {
        uint64_t end = queue->seen;
        bool passes = true;
        do
            passes &= may_pass(queue, event_at(queue, end++));
        while (end < last && event_at(queue, end)->batched);
        for (queue->deferred += passes ? 0 : end - queue->seen; queue->seen < end; queue->seen++) {
            Event *event = event_at(queue, queue->seen);
            if (passes) {
                take(engine, cycle, event);
                event->serial = 0;
            } else {
                *(event->pool && !event_is_structure(event) ? &event->pool->last_deferred : &queue->barrier) =
                    event->serial;
            }
        }
    }
}

// Takes only what was waiting when the cycle began, so a flood cannot hold the thread.
uint64_t queue_take(EventQueue *queue, const Cycle *cycle, TakeEvent *take, Engine *engine) {
    uint64_t panic_after = queue->panic_after;
    uint64_t first = ring_read(&queue->ring);
    uint64_t last = ring_written(&queue->ring);
    bool live = cycle->frame_seconds > 0;
    double period = cycle->frames * cycle->frame_seconds;
    uint64_t least = queue->seen > first ? LEAST_OF_BURST : LEAST_EVENTS;
    double start = live && last - first > least ? clock_steady() : 0;
    double deadline = start + period * fmax(BUDGET * (FULL_LOAD - cycle->load + queue->load), LEAST_BUDGET);
    // A panic within a batch waits for the batch.
    if (panic_after > last + 1)
        panic_after = 0;
    uint64_t place = first;
    for (;; place++) {
        if (panic_after && (place + 1 == panic_after || (place == first && panic_after <= first)))
            take(engine, cycle, &(Event){EVENT_PANIC, .serial = panic_after - 1});
        const Event *event = event_at(queue, place);
        // A panic waits for no burst, and the notes that it would end at once need not begin.
        bool urgent = place + 1 < panic_after;
        if (place == last || (live && !urgent && !event->batched && event->when.type == WHEN_NOW &&
                              place - first >= least && clock_steady() > deadline))
            break;
        if (event->serial &&
            !(live && urgent && event->type == EVENT_NOTE_ON && event->when.type == WHEN_NOW))
            take(engine, cycle, event);
    }
    ring_advance_reader(&queue->ring, (int)(place - first));
    queue->seen = place > queue->seen ? place : queue->seen;
    look_ahead(queue, last, cycle, take, engine);
    queue->load = place < last && period > 0 ? (clock_steady() - start) / period : 0;
    return panic_after;
}

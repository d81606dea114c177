// The events on their way from the control thread to the audio thread, which takes only as many in a live
// period as it has time for.
#pragma once

#include "dsp/base/ring.h"
#include "server/engine/cycle.h"
#include "server/engine/event.h"

enum { QUEUE_EVENTS = 16384 };

// Zero it to begin. An event's serial is its place here, from 1.
typedef struct {
    Ring ring;
    _Atomic uint64_t sent;        // ahead of the ring while a batch is open
    _Atomic uint64_t panic_after; // 1 more than the serial after which to panic, or 0
    _Atomic uint64_t deferred;
    int batch_depth; // the control thread's

    // The audio thread's
    uint64_t seen;    // all up to this serial have been taken, or counted as deferred
    uint64_t barrier; // the last deferred event that none may pass
    double load;      // the share of its period that the last cycle spent on a burst

    Event events[QUEUE_EVENTS];
} EventQueue;

// The control thread. There must be room. The event is seen once no batch is open.
void queue_push(EventQueue *queue, const Event *event);
void queue_end_batch(EventQueue *queue);

// The audio thread. Passes events to `take`, and a panic as an EVENT_PANIC for now. Returns the `panic_after`
// that it has obeyed, or 0; the caller clears that word once the cycle is over.
typedef void TakeEvent(Engine *engine, const Cycle *cycle, const Event *event);
uint64_t queue_take(EventQueue *queue, const Cycle *cycle, TakeEvent *take, Engine *engine);

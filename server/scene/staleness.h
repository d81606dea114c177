// What a change of a pool or the room concerns, and in what each is out of date. For the control thread.
#pragma once

#include <stdbool.h>

typedef enum {
    RELOAD_PROFILE = 1, // look the names up again, even those that are the same
    RELOAD_BODY = 2,
    CHANGE_ROUTING = 4,
    CHANGE_TUNING = 8,
    NEW_ENGINE = 16, // design what it has for the engine's rate, and send it whole
} Aspect;

typedef struct {
    unsigned aspects;
    bool asked; // a command that will see to them has yet to begin
} Staleness;

// One aspect at a time, so that a fault in one does not keep back another. The dispatcher asks again.
static inline unsigned staleness_take(Staleness *stale) {
    unsigned all = stale->aspects;
    unsigned aspect = all & NEW_ENGINE ? NEW_ENGINE : all & RELOAD_PROFILE ? RELOAD_PROFILE : all;
    *stale = (Staleness){all & ~aspect, false};
    return aspect;
}

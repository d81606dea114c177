// Commands that wait their turn: for a build, for room in the engine's queue, or while others are being
// served. A sender with such commands has a lane, which keeps their order, and lanes take turns. For the
// control thread.
#pragma once

#include "server/commands/call.h"

// The lane in which connectionless senders wait together.
enum { SHARED_LANE = FIRST_SENDER - 1 };

typedef struct Lane {
    uint64_t sender;
    Call *first, *last;
    size_t bytes;
    bool blocked;     // it has no turn until lanes_wake
    bool was_blocked; // so others' /sync waits for it
    struct Lane *next;
} Lane;

// Zero it to begin.
typedef struct {
    Lane *first;
    int count;
    size_t bytes;
    size_t connectionless_bytes;
} SenderLanes;

// NULL if that sender has nothing waiting.
Lane *lanes_find(const SenderLanes *lanes, uint64_t sender);

// Takes a copy of a call, unless it fails.
bool lanes_add(SenderLanes *lanes, uint64_t sender, Call *call, bool at_front, Error *error);

// Removes the first call. A lane that is then empty is freed.
Call *lanes_take(SenderLanes *lanes, Lane *lane);

// The next lane that is not blocked, which goes to the back; or NULL.
Lane *lanes_turn(SenderLanes *lanes);

bool lanes_have_turn(const SenderLanes *lanes);
void lanes_wake(SenderLanes *lanes);

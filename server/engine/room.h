// The room that all pools share. For the audio thread.
//
// It works only on grid lines, where it takes the block that has ended and gives the next. So its samples
// depend on neither the period nor the threads.
//
// A new room takes over by a crossfade of the input, and the old one rings out. An edit that keeps the delays
// changes the tail that is ringing.
#pragma once

#include "server/engine/pools/pool.h"

typedef struct Room Room;

// Zero it to begin.
typedef struct {
    Room *rooms;   // the newest first, and then those that ring out
    Ramp muting;   // from 0 to 1, after a panic
    bool emptying; // the tails are forgotten once they are muted
    bool sounding; // it has added to the present block
} SharedRoom;

// Takes the resource of an EVENT_ROOM. The input crosses over in that many frames.
void shared_room_replace(SharedRoom *shared, Resource *resource, uint64_t frames, RenderContext *context);

// Fades out and forgets all tails, and what voices add while a panic fades them.
void shared_room_empty(SharedRoom *shared, const RenderContext *context);

// Once a block is finished: takes what the pools send from it, and adds the tails of the next block to `bus`.
void shared_room_render(SharedRoom *shared, Pool *pools, BlockRow *bus, RenderContext *context);

// True while sound is still to come from it.
bool shared_room_rings(const SharedRoom *shared, const RenderContext *context);

// The control thread.
void shared_room_destroy(SharedRoom *shared);

// Pools that listen to other pools. For the audio thread.
//
// A pool is rendered in a later stage than all that it listens to, and so hears them on the same frame.
#pragma once

#include "server/engine/pools/pool.h"

enum { MAX_STAGES = 2 * MAX_POOLS };

// Zero it to begin.
typedef struct {
    bool stale; // a pool has come or gone, or listens to others, since they were linked
    int count;
    Pool *first[MAX_STAGES]; // of each stage; the rest follow by `listener.next_in_stage`
} Stages;

// Finds the sources of `pools`, which is their list, and sorts them into stages. A link that would close a
// circle is left out: the control thread allows none, but its changes for different times may cross.
void listening_link(Stages *stages, Pool *pools);

// Renders the pool's sources up to the present frame, unless they stand there, and sums what it hears of
// them. It must come before any of its voices render that far.
void listening_gather(Pool *pool);

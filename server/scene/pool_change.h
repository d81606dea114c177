// Makes or changes one pool. A change is planned on the control thread, built on any, where all that can fail
// is done, and then committed on the control thread. No other change of that pool may come in between.
#pragma once

#include "server/scene/library.h"
#include "server/scene/pools.h"

typedef struct {
    // The caller sets these. What they point to lasts until it is built.
    LivePool *live; // NULL for a new pool
    PoolSetup setup;
    unsigned aspects;    // each an Aspect; a new pool has all
    const cJSON *tuning; // with CHANGE_TUNING; NULL for none
    bool sets_params;
    const cJSON *params, *modulators;
    uint64_t params_as_of; // the engine's serial; a parameter that has been set since then stays

    // The plan: what building needs to know of the pool and the engine, which it may not touch.
    bool fresh, trial;
    EngineConfig config;
    Design *old_design, *old_body;
    int old_voices, old_input;

    // What is built.
    bool lacks_memory; // nothing else is wrong with it
    Design *design, *body;
    cJSON *tuning_copy;
    Resource *pool, *bank, *filter, *routing, *tuning_resource, *params_resource;
} PoolChange;

// A `trial` leaves out the memory for voices, and cannot be committed.
void pool_change_plan(PoolChange *change, const Pools *pools, bool trial);

// It is slow only with RELOAD_PROFILE, RELOAD_BODY or NEW_ENGINE. `remarks` may be NULL.
bool pool_change_build(PoolChange *change, Library *library, Remarks *remarks, Error *error);

// Whether the pools would then be within their limits.
bool pool_change_check_totals(const PoolChange *change, const Pools *pools, Error *error);

void pool_change_commit(PoolChange *change, Pools *pools, When when);

// Frees what it still holds, at any stage. It takes a PoolChange.
void pool_change_discard(void *opaque);

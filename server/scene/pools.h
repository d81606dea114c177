// The pools as the control thread knows them. pool_change.h makes and changes one.
#pragma once

#include "protocol/commands/table.h"
#include "protocol/scenes/renaming.h"
#include "server/scene/known_param.h"
#include "server/scene/staleness.h"

typedef struct {
    Pool *pool;
    When departs;   // WHEN_NOW unless it is departing
    When kind_from; // at which the engine gives it the kind of `design`
    PoolSetup setup;
    Design *design, *body; // `body` may be NULL
    cJSON *tuning;         // NULL for the daemon's
    KnownParam params[MAX_PARAMS];
    Modulation modulations[MAX_PARAMS];
    uint64_t modulations_sent[MAX_PARAMS]; // the engine's serial of each one's last change
    bool unheard;                          // the engine may have news of its parameters
    bool unannounced;                      // and so may subscribers
    bool modulated;                        // subscribers have yet to hear of a change of modulators
    bool unbuilt;                          // the engine is new, and has none of its voices
    Staleness stale;
} LivePool;

// Zero it, and set the context.
typedef struct {
    SceneContext *context;
    LivePool *items[MAX_POOLS];     // oldest first
    LivePool *departing[MAX_POOLS]; // removed at a time that is still to come, and playable until then
    int count, departing_count;
} Pools;

// The engine frees its own side of them.
void pools_close(Pools *pools);

// NULL if there is none, which the second refuses with the nearest name.
LivePool *pools_find(const Pools *pools, const char *name);
LivePool *pools_require(const Pools *pools, const char *name, Error *error);

// The departing pool of that name that is still there at that time, or NULL.
LivePool *pools_find_departing(const Pools *pools, const char *name, When when);

bool pools_check_totals(int pools, int voices, Error *error);

// Moves it up the list to that place, if it stands behind it.
void pools_move_up(Pools *pools, const LivePool *live, int place);

// With `ring_on` its voices are released, and otherwise faded.
void pools_remove(Pools *pools, LivePool *live, bool ring_on, When when);

// For a change of a parameter that only the pool's kind has: `when`, or later if that kind is still to come.
When pools_once_kind_is_there(const Pools *pools, const LivePool *live, When when);

void pools_set_param(Pools *pools, LivePool *live, ParamEvent param, When when);

bool pools_modulate(Pools *pools, LivePool *live, int index, const Modulation *modulation, When when,
                    Error *error);

// The pools that use that profile take its new name, or with none become stale.
void pools_follow_profile(Pools *pools, const Renaming *change);

// Gives each pool an empty place in a new engine, and marks it stale. `places` holds one from pool_create for
// each.
void pools_restore(Pools *pools, Pool *const *places);

// Takes the engine's news of parameters, passes on what has changed, and frees the pools that have departed.
void pools_tick(Pools *pools);

// The scene's section, and the answer of /pools/list.
cJSON *pools_save(const Pools *pools);
cJSON *pools_describe(const Pools *pools);

static inline const ParamSet *live_pool_params(const LivePool *live) {
    return design_params(live->design);
}

bool live_pool_has(const LivePool *live, PoolNeed need);

// The input channel that such a pool hears, or 0.
static inline int pool_input(const PoolSetup *setup, const Design *design) {
    return setup->input == INPUT_BY_KIND ? design_is_effect(design) : setup->input;
}

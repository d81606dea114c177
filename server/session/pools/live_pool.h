// A pool as the control thread knows it, and changes to one. A change is prepared, which does all that can
// fail, and then committed or discarded.
#pragma once

#include "protocol/scenes/pool_setup.h"
#include "server/engine/resources.h"
#include "server/session/state.h"

struct LivePool {
    Pool *pool;
    Pool *successor; // for the next engine, while the rate changes
    When departs;    // WHEN_NOW unless it is departing
    PoolSetup setup;
    Design *design, *body; // `body` may be NULL
    cJSON *tuning;         // NULL for the daemon's
    float params[MAX_PARAMS];
    Echo echoes[MAX_PARAMS];
    bool unheard;     // the engine may have news of its parameters
    bool unannounced; // and so may subscribers
    bool stale;       // a profile that it plays has changed
};

typedef enum {
    RELOAD_PROFILE = 1, // look the names up again, even those that are the same
    RELOAD_BODY = 2,
    CHANGE_ROUTING = 4,
    CHANGE_TUNING = 8,
} PoolAspect;

typedef struct {
    // The caller sets these.
    LivePool *live; // NULL for a new pool
    PoolSetup setup;
    unsigned aspects;    // PoolAspect; a new pool has all
    const cJSON *tuning; // with CHANGE_TUNING; NULL for none
    bool sets_params;
    const cJSON *params;

    bool fresh;
    Design *design, *body;
    cJSON *tuning_copy;
    Resource *bank, *filter, *routing, *tuning_resource, *params_resource;
} PoolChange;

// With `trial` it leaves out the memory for voices, and the change can only be discarded. On failure it has
// been discarded.
bool pool_change_prepare(Session *session, PoolChange *change, bool trial, Error *error);
void pool_change_commit(Session *session, PoolChange *change, When when);
void pool_change_discard(PoolChange *change);

// With `ring_on` its voices are released, and otherwise faded.
void live_pool_remove(Session *session, LivePool *live, bool ring_on, When when);
void live_pool_free(LivePool *live);

// Sends it whole to a new engine, after pools_prepare_successors.
bool live_pool_furnish(Session *session, LivePool *live, Error *error);

void live_pool_set_param(Session *session, LivePool *live, ParamEvent param, When when);

// Takes the engine's news of its parameters, and passes on what has changed.
void live_pool_tick(Session *session, LivePool *live);

// The input channel that it hears, or 0.
int live_pool_input(const LivePool *live);

// False for what a pattern should pass over, such as notes for a body.
bool live_pool_takes(const LivePool *live, const char *verb);

// The departing pool of that name that is still there at that time, or NULL.
LivePool *pools_find_departing(Session *session, const char *name, When when);

// Frees those whose time has come.
void pools_forget_departed(Session *session);

// ---- pools_part.c

// Makes sure of each pool's place in a new engine before the old one goes.
bool pools_prepare_successors(Session *session, const EngineConfig *config, Error *error);

// Brings the pools that use a profile up to date with it, now or as soon as the engine has room.
void pools_refresh(Session *session, const char *profile, When when);
bool pools_are_stale(const Session *session);

// With `exact`, the name in another spelling stays, since a twin is stored under it.
void pools_rename_profile(Session *session, const char *name, bool exact, const char *new_name);

bool pools_check_totals(int pools, int voices, Error *error);

// ---- pools_section.c: the SceneSection

void *pools_section_prepare(Session *session, void *state, const cJSON *json, Error *error);
void pools_section_commit(Session *session, void *state, void *opaque, When when);
void pools_section_discard(void *opaque);
cJSON *pools_section_save(Session *session, void *state);

// Whether one pool of a scene could be loaded.
bool pools_section_check_one(Session *session, const cJSON *json, Error *error);

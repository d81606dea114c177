#include "server/scene/pools.h"

#include "dsp/base/units.h"
#include "protocol/scenes/modulators.h"
#include "protocol/text/names.h"
#include "server/builder/design.h"

#include <stdio.h>
#include <stdlib.h>

static void live_pool_free(LivePool *live) {
    design_release(live->design);
    design_release(live->body);
    cJSON_Delete(live->tuning);
    free(live);
}

static void free_departing(Pools *pools) {
    while (pools->departing_count > 0)
        live_pool_free(pools->departing[--pools->departing_count]);
}

void pools_close(Pools *pools) {
    free_departing(pools);
    while (pools->count > 0)
        live_pool_free(pools->items[--pools->count]);
}

bool live_pool_has(const LivePool *live, PoolNeed need) {
    if (need == NEEDS_VOWELS)
        return design_profile(live->design)->kind->morphs_field;
    return need == NEEDS_MORPH ? param_find(live_pool_params(live), "morph") >= 0
                               : need != NEEDS_NOTES || !design_is_effect(live->design);
}

// ---- Finding

LivePool *pools_find(const Pools *pools, const char *name) {
    for (int i = 0; i < pools->count; i++)
        if (strcmp(pools->items[i]->setup.name, name) == 0)
            return pools->items[i];
    // Only now in NFC, since a scene may hold one name in two spellings.
    for (int i = 0; i < pools->count; i++)
        if (names_equal(pools->items[i]->setup.name, name))
            return pools->items[i];
    return NULL;
}

void pools_move_up(Pools *pools, const LivePool *live, int place) {
    for (int at = pools->count - 1; at > place; at--)
        if (pools->items[at] == live) {
            LivePool *moved = pools->items[at];
            pools->items[at] = pools->items[at - 1];
            pools->items[at - 1] = moved;
        }
}

LivePool *pools_require(const Pools *pools, const char *name, Error *error) {
    LivePool *live = pools_find(pools, name);
    if (live)
        return live;
    Nearest nearest = {.wanted = name};
    for (int i = 0; i < pools->count; i++)
        nearest_offer(&nearest, pools->items[i]->setup.name);
    error_set(error, ERROR_MISSING, "there is no pool \"%.80s\"", name);
    fail_suggesting(error, &nearest);
    return NULL;
}

static bool is_before(const SceneContext *context, When when, When other) {
    return when.type == other.type
               ? when.at < other.at
               : fmax(scene_seconds_until(context, when), 0) < scene_seconds_until(context, other);
}

LivePool *pools_find_departing(const Pools *pools, const char *name, When when) {
    for (int i = 0; i < pools->departing_count; i++) {
        LivePool *live = pools->departing[i];
        if (names_equal(live->setup.name, name) && is_before(pools->context, when, live->departs))
            return live;
    }
    return NULL;
}

// ---- Changing

bool pools_check_totals(int pools, int voices, Error *error) {
    if (pools > MAX_POOLS)
        return fail_as(error, ERROR_LIMIT, "there can be at most %d pools", MAX_POOLS);
    return voices <= MAX_VOICES ||
           fail_as(error, ERROR_LIMIT, "the pools would have %d voices, and the limit is %d", voices,
                   MAX_VOICES);
}

static void forget(LivePool *live) {
    pool_abandon(live->pool);
    live_pool_free(live);
}

void pools_remove(Pools *pools, LivePool *live, bool ring_on, When when) {
    scene_send(pools->context,
               &(Event){EVENT_POOL_REMOVE, .every = ring_on, .when = when, .pool = live->pool});
    int kept = 0;
    for (int i = 0; i < pools->count; i++)
        if (pools->items[i] != live)
            pools->items[kept++] = pools->items[i];
    pools->count = kept;
    live->departs = when;
    if (when.type != WHEN_NOW && pools->departing_count < MAX_POOLS)
        pools->departing[pools->departing_count++] = live;
    else
        forget(live);
    scene_changed(pools->context, "/pools/changed");
}

When pools_once_kind_is_there(const Pools *pools, const LivePool *live, When when) {
    return is_before(pools->context, when, live->kind_from) ? live->kind_from : when;
}

void pools_set_param(Pools *pools, LivePool *live, ParamEvent param, When when) {
    when = param.index < COMMON_PARAM_COUNT ? when : pools_once_kind_is_there(pools, live, when);
    Event event = {EVENT_PARAM, .when = when, .pool = live->pool, .params = live_pool_params(live),
                   .param = param};
    if (scene_send(pools->context, &event) && when.type == WHEN_NOW) {
        known_param_set(pools->context, &live->params[param.index], param.value);
        live->unannounced = true;
    }
}

bool pools_modulate(Pools *pools, LivePool *live, int index, const Modulation *modulation, When when,
                    Error *error) {
    SceneContext *context = pools->context;
    ParamsResource *resource = resource_create(sizeof *resource);
    if (!resource)
        return fail_memory(error);
    when = index < COMMON_PARAM_COUNT ? when : pools_once_kind_is_there(pools, live, when);
    resource->sets_modulation[index] = true;
    resource->modulations[index] = *modulation;
    if (!scene_send(context, &(Event){EVENT_POOL_MODULATE, .when = when, .pool = live->pool,
                                      .params = live_pool_params(live), .resource = &resource->resource}))
        return fail_as(error, ERROR_LIMIT, "the engine's queue is full");
    live->modulations[index] = *modulation;
    live->modulations_sent[index] = engine_sent(context->engine);
    live->modulated = true;
    // A loop may change one all day, which must not wear out the disk.
    context->unsaved |= when.type == WHEN_NOW || !context->looping;
    return true;
}

void pools_follow_profile(Pools *pools, const Renaming *change) {
    bool renamed = false;
    for (LivePool **live = pools->items; live < pools->items + pools->count; live++) {
        PoolSetup *setup = &(*live)->setup;
        for (int i = -2; i < setup->morph_count; i++) {
            char *name = i == -2 ? setup->profile : i == -1 ? setup->body : setup->morphs[i];
            if (!renaming_concerns(change, name))
                continue;
            renamed = change->to;
            if (renamed)
                memmove(name, change->to, strlen(change->to) + 1);
            else
                (*live)->stale.aspects |= name == setup->body ? RELOAD_BODY : RELOAD_PROFILE;
        }
    }
    if (renamed)
        scene_changed(pools->context, "/pools/changed");
}

void pools_restore(Pools *pools, Pool *const *places) {
    free_departing(pools);
    for (int i = 0; i < pools->count; i++) {
        LivePool *live = pools->items[i];
        live->pool = places[i];
        live->unbuilt = true;
        live->stale = (Staleness){live->stale.aspects | NEW_ENGINE, false};
        scene_send(pools->context, &(Event){EVENT_POOL_ADD, .pool = live->pool});
    }
}

// ---- Watching

static void follow_params(SceneContext *context, LivePool *live) {
    const ParamSet *set = live_pool_params(live);
    if (pool_take_changed(live->pool) || live->unheard) {
        live->unheard = false;
        live->unannounced = true;
        for (int index = 0; index < param_count(set); index++) {
            float value;
            if (!known_param_is_current(context, &live->params[index]))
                live->unheard = true;
            else if (pool_take_change(live->pool, index, &value))
                known_param_hear(context, &live->params[index], value);
        }
    }
    for (int index = 0; live->unannounced && context->announcing && index < param_count(set); index++)
        if (live->params[index].unannounced) {
            char address[2 * MAX_POOL_NAME + 16];
            snprintf(address, sizeof address, "/pool/%s/%s", live->setup.name, param_spec(set, index)->name);
            known_param_announce(context, &live->params[index], address);
        }
    live->unannounced &= !context->announcing;
}

void pools_tick(Pools *pools) {
    int kept = 0;
    for (int i = 0; i < pools->departing_count; i++)
        if (scene_seconds_until(pools->context, pools->departing[i]->departs) > 0)
            pools->departing[kept++] = pools->departing[i];
        else
            forget(pools->departing[i]);
    pools->departing_count = kept;
    bool modulated = false;
    for (int i = 0; i < pools->count; i++) {
        LivePool *live = pools->items[i];
        follow_params(pools->context, live);
        modulated |= live->modulated && pools->context->announcing;
        live->modulated &= !pools->context->announcing;
    }
    if (modulated)
        scene_announce(pools->context, "/pools/changed", NULL);
}

static cJSON *pool_to_json(const LivePool *live, bool all_params) {
    float values[MAX_PARAMS];
    for (int index = 0; index < MAX_PARAMS; index++)
        values[index] = live->params[index].value;
    cJSON *json = pool_setup_to_json(&live->setup);
    json_set(json, "params", pool_params_to_json(live_pool_params(live), values, all_params));
    modulators_to_json(live_pool_params(live), live->modulations, json);
    if (live->tuning)
        json_set(json, "tuning", cJSON_Duplicate(live->tuning, true));
    return json;
}

cJSON *pools_save(const Pools *pools) {
    cJSON *list = cJSON_CreateArray();
    for (int i = 0; list && i < pools->count; i++)
        if (!pool_name_is_trial(pools->items[i]->setup.name))
            cJSON_AddItemToArray(list, pool_to_json(pools->items[i], false));
    return list;
}

cJSON *pools_describe(const Pools *pools) {
    cJSON *list = cJSON_CreateArray();
    for (int i = 0; list && i < pools->count; i++) {
        const LivePool *live = pools->items[i];
        cJSON *json = pool_to_json(live, true);
        json_set(json, "input", cJSON_CreateNumber(pool_input(&live->setup, live->design)));
        cJSON_AddStringToObject(json, "kind", design_profile(live->design)->kind->name);
        cJSON_AddNumberToObject(json, "sounding", pool_sounding(live->pool));
        cJSON_AddItemToArray(list, json);
    }
    return list;
}

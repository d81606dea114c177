// The scene's list of pools.
#include "server/session/pools/live_pool.h"

#include "protocol/json/fields.h"
#include "protocol/text/names.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    int count;
    PoolChange changes[];
} Prepared;

static bool read_change(Session *session, const cJSON *json, PoolChange *change, Error *error) {
    *change = (PoolChange){.aspects = RELOAD_PROFILE | RELOAD_BODY | CHANGE_ROUTING | CHANGE_TUNING,
                           .sets_params = true};
    if (!pool_setup_from_json(&change->setup, json, error) ||
        !field_object(json, "params", OPTIONAL, &change->params, error) ||
        !field_object(json, "tuning", OPTIONAL, &change->tuning, error))
        return false;
    if (pool_name_is_trial(change->setup.name))
        return fail(error,
                    "name: one that starts with " TRIAL_PREFIX " is for trials, and cannot be in a scene");
    LivePool *live = session_find_pool(session, change->setup.name);
    // By its bytes, so that two spellings of a name in one scene stay two pools.
    if (live && strcmp(live->setup.name, change->setup.name) == 0 &&
        names_equal(live->setup.profile, change->setup.profile))
        change->live = live;
    return true;
}

bool pools_section_check_one(Session *session, const cJSON *json, Error *error) {
    PoolChange change;
    // Fields that are wrong mean a damaged scene, which loading it will tell.
    if (!read_change(session, json, &change, error))
        return true;
    bool fits = pool_change_prepare(session, &change, true, error);
    pool_change_discard(&change);
    return fits;
}

static bool read_changes(Session *session, const cJSON *json, PoolChange *changes, Error *error) {
    int count = 0;
    int voices = 0;
    for (const cJSON *item = json ? json->child : NULL; item; item = item->next, count++) {
        if (!read_change(session, item, &changes[count], error))
            return fail_at(error, "pool %d", count + 1);
        for (int other = 0; other < count; other++)
            if (strcmp(changes[other].setup.name, changes[count].setup.name) == 0)
                return fail(error, "two pools are named \"%s\"", changes[count].setup.name);
        voices += changes[count].setup.voices;
    }
    for (int i = 0; i < session->pool_count; i++)
        if (pool_name_is_trial(session->pools[i]->setup.name)) {
            count++;
            voices += session->pools[i]->setup.voices;
        }
    return pools_check_totals(count, voices, error);
}

static bool prepare_changes(Session *session, Prepared *prepared, int count, Error *error) {
    for (; prepared->count < count; prepared->count++) {
        PoolSetup setup = prepared->changes[prepared->count].setup;
        if (!pool_change_prepare(session, &prepared->changes[prepared->count], false, error))
            return fail_at(error, "%s", setup.name);
    }
    return true;
}

void *pools_section_prepare(Session *session, void *state, const cJSON *json, Error *error) {
    (void)state;
    int count = cJSON_GetArraySize(json);
    if ((json && !cJSON_IsArray(json) && !fail(error, "expected a list")) ||
        !pools_check_totals(count, 0, error))
        return NULL;
    Prepared *prepared = calloc(1, sizeof *prepared + sizeof(PoolChange) * count);
    if (!prepared) {
        fail_memory(error);
        return NULL;
    }
    if (read_changes(session, json, prepared->changes, error) &&
        prepare_changes(session, prepared, count, error))
        return prepared;
    pools_section_discard(prepared);
    return NULL;
}

void pools_section_discard(void *opaque) {
    Prepared *prepared = opaque;
    for (int i = 0; i < prepared->count; i++)
        pool_change_discard(&prepared->changes[i]);
    free(prepared);
}

void pools_section_commit(Session *session, void *state, void *opaque, When when) {
    (void)state;
    Prepared *prepared = opaque;
    for (int i = session->pool_count - 1; i >= 0; i--) {
        bool stays = pool_name_is_trial(session->pools[i]->setup.name);
        for (int other = 0; other < prepared->count; other++)
            stays |= prepared->changes[other].live == session->pools[i];
        if (!stays)
            live_pool_remove(session, session->pools[i], true, when);
    }
    for (int i = 0; i < prepared->count; i++)
        pool_change_commit(session, &prepared->changes[i], when);
    free(prepared);
}

static cJSON *pool_to_json(const LivePool *live, bool all_params) {
    cJSON *json = pool_setup_to_json(&live->setup);
    json_set(json, "params", pool_params_to_json(live_pool_params(live), live->params, all_params));
    if (live->tuning)
        json_set(json, "tuning", cJSON_Duplicate(live->tuning, true));
    return json;
}

cJSON *pools_section_save(Session *session, void *state) {
    (void)state;
    cJSON *list = cJSON_CreateArray();
    for (int i = 0; list && i < session->pool_count; i++)
        if (!pool_name_is_trial(session->pools[i]->setup.name))
            cJSON_AddItemToArray(list, pool_to_json(session->pools[i], false));
    return list;
}

cJSON *session_pools(Session *session) {
    cJSON *list = cJSON_CreateArray();
    for (int i = 0; list && i < session->pool_count; i++) {
        const LivePool *live = session->pools[i];
        cJSON *json = pool_to_json(live, true);
        json_set(json, "input", cJSON_CreateNumber(live_pool_input(live)));
        cJSON_AddStringToObject(json, "kind", design_profile(live->design)->kind->name);
        cJSON_AddNumberToObject(json, "sounding", pool_sounding(live->pool));
        cJSON_AddItemToArray(list, json);
    }
    return list;
}

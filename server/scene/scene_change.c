#include "server/scene/scene_change.h"

#include "dsp/base/units.h"
#include "protocol/json/fields.h"
#include "protocol/scenes/review.h"
#include "protocol/scenes/sections.h"
#include "protocol/text/names.h"

#include <stdlib.h>

void scene_change_begin(SceneChange *change, const Scene *scene, Origin origin) {
    change->origin = origin;
    change->began = engine_sent(scene->context.engine);
    change->loads = scene->loads;
    if (origin.timetable)
        change->inherited = cJSON_Duplicate(autoplay_plan(&scene->autoplay)->json, true);
}

// ---- Reading

static bool fail_in(SceneChange *change, const char *section, Error *error) {
    return fail_at(error, "%s", change->section = section);
}

static bool read_setting(struct SettingChange *setting, SettingBuilder *build, const cJSON *json,
                         Error *error) {
    return !json || (build(json, &setting->resource, error) &&
                     ((setting->json = cJSON_Duplicate(json, true)) || fail_memory(error)));
}

static bool read_pool(const cJSON *json, PoolChange *pool, Error *error) {
    *pool = (PoolChange){.aspects = RELOAD_PROFILE | RELOAD_BODY | CHANGE_ROUTING | CHANGE_TUNING,
                         .sets_params = true};
    return pool_setup_from_json(&pool->setup, json, error) &&
           field_object(json, "params", OPTIONAL, &pool->params, error) &&
           field_list(json, (NumberField){"modulators", 0, MAX_PARAMS}, OPTIONAL, &pool->modulators, error) &&
           field_object(json, "tuning", OPTIONAL, &pool->tuning, error) &&
           (!pool_name_is_trial(pool->setup.name) || fail(error, "name: one that starts with " TRIAL_PREFIX
                                                                 " is for trials, and cannot be in a scene"));
}

static bool read_pools(SceneChange *change, const cJSON *json, Error *error) {
    if (json && !cJSON_IsArray(json))
        return fail(error, "expected a list");
    if (!pools_check_totals(cJSON_GetArraySize(json), 0, error))
        return false;
    if (!(change->pools = calloc(cJSON_GetArraySize(json) + 1, sizeof(PoolChange))))
        return fail_memory(error);
    NamedSympathy listeners[MAX_POOLS];
    for (const cJSON *item = json ? json->child : NULL; item; item = item->next) {
        PoolChange *pool = &change->pools[change->pool_count++];
        if (!read_pool(item, pool, error))
            return fail_at(error, "pool %d", change->pool_count);
        for (const PoolChange *other = change->pools; other < pool; other++)
            if (strcmp(other->setup.name, pool->setup.name) == 0)
                return fail(error, "two pools are named \"%s\"", pool->setup.name);
        pool->params_as_of = change->began;
        listeners[change->pool_count - 1] = (NamedSympathy){pool->setup.name, &pool->setup.sympathy};
    }
    return sympathy_check_circles(listeners, change->pool_count, error);
}

static bool read_plan(SceneChange *change, const cJSON *json, const Store *store, Remarks *remarks,
                      Error *error) {
    static const char *const INHERITED[] = {"timetable", "quiet"};
    cJSON *copy = json ? cJSON_Duplicate(json, true) : cJSON_CreateObject();
    for (int i = 0; cJSON_IsObject(copy) && i < COUNT_OF(INHERITED); i++) {
        const cJSON *list = cJSON_GetObjectItemCaseSensitive(change->inherited, INHERITED[i]);
        if (list && !cJSON_HasObjectItem(copy, INHERITED[i]))
            json_set(copy, INHERITED[i], cJSON_Duplicate(list, true));
    }
    return (change->plan = autoplay_read(copy, store, change->folder, remarks, error));
}

// So that giving a scene a room does not make it reset the master gain.
static bool names_only_a_room(const cJSON *master) {
    return cJSON_HasObjectItem(master, "room") && !cJSON_HasObjectItem(master, "gain") &&
           !cJSON_HasObjectItem(master, "limiter");
}

bool scene_change_read(SceneChange *change, const Library *library, Remarks *remarks, Error *error) {
    enum { MASTER, TUNING, SPEAKERS, POOLS, MIDI, AUTO, SECTIONS };
    static const char *const KEYS[SECTIONS] = {"master", "tuning", "speakers", "pools", "midi", "auto"};
    const cJSON *sections[SECTIONS] = {0};
    if (!field_format(change->json, "scene", SCENE_FORMAT, error))
        return false;
    if (cJSON_IsString(cJSON_GetObjectItemCaseSensitive(change->json, "kind")))
        return fail(error, "this is a profile, not a scene");
    for (int i = 0; i < SECTIONS; i++)
        if (!field_any(change->json, KEYS[i], OPTIONAL, &sections[i], error))
            return false;
    change->has_master = sections[MASTER] && !names_only_a_room(sections[MASTER]);
    if (sections[MASTER] && !master_controls_read(sections[MASTER], change->master, change->room.name, error))
        return fail_in(change, KEYS[MASTER], error);
    if (!read_setting(&change->tuning, tuning_build, sections[TUNING], error))
        return fail_in(change, KEYS[TUNING], error);
    if (!read_setting(&change->speakers, speakers_build, sections[SPEAKERS], error))
        return fail_in(change, KEYS[SPEAKERS], error);
    if (!read_pools(change, sections[POOLS], error))
        return fail_in(change, KEYS[POOLS], error);
    if (sections[MIDI] && !(((change->midi = malloc(sizeof(MidiSetup))) || fail_memory(error)) &&
                            midi_setup_from_json(change->midi, sections[MIDI], error)))
        return fail_in(change, KEYS[MIDI], error);
    return read_plan(change, sections[AUTO], &library->store, remarks, error) ||
           fail_in(change, KEYS[AUTO], error);
}

static cJSON *read_stored(void *library, const char *name, Error *error) {
    return store_read(&((const Library *)library)->store, SHELF_SCENES, name, error);
}

void scene_review(const cJSON *json, const AutoPlan *plan, const char *name, const Library *library,
                  Remarks *remarks) {
    Remarks own = {0};
    scene_review_fields(json, &own);
    scene_review_names(json, plan, read_stored, (void *)library, &own);
    remarks_add(remarks, name, &own);
}

// ---- Switching

bool scene_change_plan(SceneChange *change, const Scene *scene, bool trial, Error *error) {
    const Pools *pools = &scene->pools;
    int count = change->pool_count, voices = 0;
    room_change_plan(&change->room, &scene->room, trial);
    for (PoolChange *pool = change->pools; pool < change->pools + change->pool_count; pool++) {
        LivePool *live = pools_find(pools, pool->setup.name);
        // By its bytes, so that two spellings of a name in one scene stay two pools.
        if (live && strcmp(live->setup.name, pool->setup.name) == 0 &&
            names_equal(live->setup.profile, pool->setup.profile))
            pool->live = live;
        pool_change_plan(pool, pools, trial);
        voices += pool->setup.voices;
    }
    for (int i = 0; i < pools->count; i++)
        if (pool_name_is_trial(pools->items[i]->setup.name)) {
            count++;
            voices += pools->items[i]->setup.voices;
        }
    return pools_check_totals(count, voices, error) || fail_in(change, "pools", error);
}

bool scene_change_build(SceneChange *change, Library *library, Remarks *remarks, Error *error) {
    for (PoolChange *pool = change->pools; pool < change->pools + change->pool_count; pool++)
        if (!pool_change_build(pool, library, remarks, error) && (change->failed_pool = pool))
            return fail_at(error, "%s", pool->setup.name) || fail_in(change, "pools", error);
    change->room_failed = !room_change_build(&change->room, library, remarks, error);
    return !change->room_failed || fail_at(error, "room") || fail_in(change, "master", error);
}

static void commit_setting(struct SettingChange *change, Setting *setting, When when) {
    if (change->json)
        setting_commit(setting, change->json, change->resource, when);
    *change = (struct SettingChange){0};
}

void scene_change_commit(SceneChange *change, Scene *scene, When when) {
    Pools *pools = &scene->pools;
    scene->loads++;
    for (int index = 0; change->has_master && index < MASTER_PARAM_COUNT; index++)
        if (scene->master.params[index].sent <= change->began)
            master_controls_set(&scene->master, (ParamEvent){index, change->master[index], 0}, when);
    room_change_commit(&change->room, &scene->room, when);
    commit_setting(&change->tuning, &scene->tuning, when);
    commit_setting(&change->speakers, &scene->speakers, when);
    for (int i = pools->count - 1; i >= 0; i--) {
        bool stays = pool_name_is_trial(pools->items[i]->setup.name);
        for (int other = 0; other < change->pool_count; other++)
            stays |= change->pools[other].live == pools->items[i];
        if (!stays)
            pools_remove(pools, pools->items[i], true, when);
    }
    for (int i = 0; i < change->pool_count; i++) {
        const LivePool *live = change->pools[i].live;
        pool_change_commit(&change->pools[i], pools, when);
        pools_move_up(pools, live, i);
    }
    if (change->midi)
        routes_load(&scene->routes, change->midi, when);
    autoplay_load(&scene->autoplay, change->plan, when, change->origin);
    change->plan = NULL;
}

void scene_change_discard(void *opaque) {
    SceneChange *change = opaque;
    for (int i = 0; i < change->pool_count; i++)
        pool_change_discard(&change->pools[i]);
    room_change_discard(&change->room);
    free(change->pools);
    free(change->midi);
    auto_plan_destroy(change->plan);
    resource_destroy(change->tuning.resource);
    resource_destroy(change->speakers.resource);
    cJSON *documents[] = {change->json, change->inherited, change->tuning.json, change->speakers.json};
    for (int i = 0; i < COUNT_OF(documents); i++)
        cJSON_Delete(documents[i]);
}

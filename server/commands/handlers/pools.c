// Adding, changing and removing pools.
#include "server/commands/handlers/handlers.h"

#include "protocol/scenes/sections.h"
#include "protocol/text/names.h"
#include "server/scene/pool_change.h"

static bool build(Request *request, Error *error) {
    return pool_change_build(request->data, &request->scene->library, request->remarks, error);
}

// Until a route names a pool that exists, all pools hear MIDI.
static bool midi_passes_over(const Scene *scene, const char *name) {
    const MidiSetup *setup = &scene->routes.setup;
    bool routed = false;
    for (const MidiRoute *route = setup->routes; route < setup->routes + setup->route_count; route++) {
        if (pool_choice_matches(&route->pool, name))
            return false;
        for (int i = 0; !routed && i < scene->pools.count; i++)
            routed = live_pool_has(scene->pools.items[i], NEEDS_NOTES) &&
                     pool_choice_matches(&route->pool, scene->pools.items[i]->setup.name);
    }
    return routed;
}

static void remark_on_midi(const Request *request, const PoolChange *change) {
    const char *name = change->setup.name;
    if (change->fresh && !design_is_effect(change->design) && !pool_name_is_trial(name) &&
        midi_passes_over(request->scene, name))
        remark(request->remarks,
               "MIDI will not reach the pool \"%s\", since other pools have routes and it has none; "
               "`/midi/route %s` gives it one",
               name, name);
}

// Other senders may have added pools while this one was being built.
static bool commit(Request *request, Error *error) {
    if (request->trial)
        return true;
    if (!pool_change_check_totals(request->data, &request->scene->pools, error))
        return false;
    remark_on_midi(request, request->data);
    pool_change_commit(request->data, &request->scene->pools, request->when);
    return true;
}

static PoolChange *change_of(Request *request, LivePool *live, unsigned aspects, Error *error) {
    PoolChange *change = request_allocate(request, sizeof *change, pool_change_discard, error);
    if (change && live)
        *change = (PoolChange){.live = live, .setup = live->setup, .aspects = aspects};
    return change;
}

static bool plan(Request *request, Error *error) {
    pool_change_plan(request->data, &request->scene->pools, request->trial);
    return pool_change_check_totals(request->data, &request->scene->pools, error) &&
           request_continue(request, build, commit);
}

static bool choose_profile(PoolSetup *setup, const char *profile, Error *error) {
    if (!names_equal(setup->profile, profile))
        setup->morph_count = 0;
    return stored_name_set(setup->profile, profile, error);
}

static bool add(Request *request, Error *error) {
    const char *name = request->args[0].text, *profile = request->args[1].text;
    PoolChange *change =
        change_of(request, pools_find(&request->scene->pools, name), RELOAD_PROFILE | CHANGE_ROUTING, error);
    if (!change || !(change->live ? choose_profile(&change->setup, profile, error)
                                  : pool_setup_init(&change->setup, name, profile, error)))
        return false;
    change->setup.voices = (int)request_number(request, 2, change->setup.voices);
    return plan(request, error);
}

static bool remove_pool(Request *request, Error *error) {
    LivePool *live = pools_require(&request->scene->pools, request->args[0].text, error);
    if (live && !request->trial)
        pools_remove(&request->scene->pools, live, false, request->when);
    return live;
}

static bool list(Request *request, Error *error) {
    return request_reply(request, pools_describe(&request->scene->pools), error);
}

static bool set_profile(Request *request, Error *error) {
    PoolChange *change = change_of(request, request->pool, RELOAD_PROFILE, error);
    return change && choose_profile(&change->setup, request->args[0].text, error) && plan(request, error);
}

static bool set_body(Request *request, Error *error) {
    PoolChange *change = change_of(request, request->pool, RELOAD_BODY, error);
    return change && stored_name_set(change->setup.body, request_text(request, 0, ""), error) &&
           plan(request, error);
}

static bool set_morphs(Request *request, Error *error) {
    if (!live_pool_has(request->pool, NEEDS_MORPH))
        return fail(error, "a pool of this kind has no `morph`");
    if (request->count > MAX_MORPHS)
        return fail_as(error, ERROR_LIMIT, "a pool has at most %d morphs", MAX_MORPHS);
    PoolChange *change = change_of(request, request->pool, RELOAD_PROFILE, error);
    if (!change)
        return false;
    change->setup.morph_count = request->count;
    change->setup.are_vowels = false;
    for (int i = 0; i < request->count; i++)
        if (!stored_name_set(change->setup.morphs[i], request->args[i].text, error))
            return false;
    return plan(request, error);
}

static bool set_input(Request *request, Error *error) {
    PoolChange *change = change_of(request, request->pool, CHANGE_ROUTING, error);
    if (change)
        change->setup.input = (int)request->args[0].number;
    return change && plan(request, error);
}

static bool set_outputs(Request *request, Error *error) {
    PoolChange *change = change_of(request, request->pool, CHANGE_ROUTING, error);
    if (!change)
        return false;
    change->setup.outputs.count = 0;
    for (int i = 0; i < request->count; i++)
        if (!scene_check_channel(&request->scene->context, (int)request->args[i].number, error) ||
            !outputs_add(&change->setup.outputs, request->args[i].number, error))
            return false;
    return plan(request, error);
}

static bool check_circles(const Pools *pools, const PoolChange *change, Error *error) {
    NamedSympathy listeners[MAX_POOLS] = {{change->setup.name, &change->setup.sympathy}};
    int count = 1;
    for (int i = 0; i < pools->count; i++)
        if (pools->items[i] != change->live)
            listeners[count++] =
                (NamedSympathy){pools->items[i]->setup.name, &pools->items[i]->setup.sympathy};
    return sympathy_check_circles(listeners, count, error);
}

static bool set_sources(Request *request, Error *error) {
    const Pools *pools = &request->scene->pools;
    PoolChange *change = change_of(request, request->pool, CHANGE_ROUTING, error);
    if (!change)
        return false;
    change->setup.sympathy.source_count = 0;
    for (int i = 0; i < request->count; i++) {
        const char *name = request->args[i].text;
        if (!*name)
            continue;
        if (pool_name_is_trial(name))
            return fail(error, "\"%.80s\" is for trials, and cannot be listened to", name);
        if (!sympathy_add_source(&change->setup.sympathy, name, error) || !pools_require(pools, name, error))
            return false;
    }
    // By the time of a scheduled one, other commands may have opened the circle.
    return (request->call->trial || check_circles(pools, change, error)) && plan(request, error);
}

static bool set_undamped(Request *request, Error *error) {
    if (!live_pool_has(request->pool, NEEDS_NOTES))
        return fail(error, "the pool \"%s\" filters its input, and plays no notes",
                    request->pool->setup.name);
    PoolChange *change = change_of(request, request->pool, CHANGE_ROUTING, error);
    if (!change || !sympathy_set_when(&change->setup.sympathy, request_text(request, 0, "always"), error))
        return false;
    change->setup.sympathy.undamped.count = 0;
    for (int i = 1; i < request->count; i++)
        if (!sympathy_add_undamped(&change->setup.sympathy, request->args[i].number, error))
            return false;
    return plan(request, error);
}

static bool set_tuning(Request *request, Error *error) {
    PoolChange *change = change_of(request, request->pool, CHANGE_TUNING, error);
    if (!change)
        return false;
    cJSON *tuning = tuning_json_create(request_text(request, 0, NULL), request_text(request, 1, NULL));
    change->tuning = tuning;
    pool_change_plan(change, &request->scene->pools, request->trial);
    bool done = tuning ? build(request, error) && commit(request, error) : fail_memory(error);
    cJSON_Delete(tuning);
    return done;
}

const Handler pool_handlers[] = {
    {"/pools/add", add, .checks = true},
    {"/pools/remove", remove_pool, .checks = true},
    {"/pools/list", .run = list},
    {POOL_PREFIX "profile", set_profile, .checks = true},
    {POOL_PREFIX "body", set_body, .checks = true},
    {POOL_PREFIX "morphs", set_morphs, .checks = true},
    {POOL_PREFIX "vowels", set_morphs, .checks = true},
    {POOL_PREFIX "input", set_input, .checks = true},
    {POOL_PREFIX "listen", set_sources, .checks = true},
    {POOL_PREFIX "undamped", set_undamped, .checks = true},
    {POOL_PREFIX "outputs", set_outputs, .checks = true},
    {POOL_PREFIX "tuning", set_tuning, .checks = true},
    {0},
};

// ---- Following the library

// A profile that has gone, or that no longer fits its place, leaves the pool playing what it has.
static bool rebuild(Request *request, Error *error) {
    PoolChange *change = request->data;
    if (pool_change_build(change, &request->scene->library, NULL, error))
        return true;
    if (change->aspects & NEW_ENGINE)
        remark(request->remarks, "the pool \"%s\" is silent at %g Hz: %s", change->setup.name,
               change->config.rate, error->message);
    else if (!pool_name_is_trial(change->setup.name))
        remark(request->remarks, "the pool \"%s\" keeps its sound until the daemon ends: %s",
               change->setup.name, error->message);
    return false;
}

static bool refresh(Request *request, Error *error) {
    return change_of(request, request->pool, staleness_take(&request->pool->stale), error) &&
           plan(request, error) && request_continue(request, rebuild, commit);
}

const CommandSpec pool_refresh_spec = {POOL_PREFIX, .exact = true,
                                       .access = {.pool = USE_CHANGES, .slow = true}};
const CommandSpec pool_rebuild_spec = {POOL_PREFIX, .exact = true,
                                       .access = {.pool = USE_REPLACES, .slow = true}};
const Handler pool_refresh_handler = {.run = refresh};

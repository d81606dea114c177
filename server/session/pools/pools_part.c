// Adding, changing and removing pools.
#include "server/session/pools/live_pool.h"

#include "protocol/scenes/sections.h"
#include "protocol/text/names.h"

#include <string.h>

static bool apply(const Request *request, PoolChange *change, Error *error) {
    if (!pool_change_prepare(request->session, change, request->trial, error))
        return false;
    if (request->trial)
        pool_change_discard(change);
    else
        pool_change_commit(request->session, change, request->when);
    return true;
}

static PoolChange change_of(LivePool *live, unsigned aspects) {
    return (PoolChange){.live = live, .setup = live->setup, .aspects = aspects};
}

bool pools_check_totals(int pools, int voices, Error *error) {
    if (pools > MAX_POOLS)
        return fail_as(error, ERROR_LIMIT, "there can be at most %d pools", MAX_POOLS);
    return voices <= MAX_VOICES ||
           fail_as(error, ERROR_LIMIT, "the pools would have %d voices, and the limit is %d", voices,
                   MAX_VOICES);
}

static bool add(Request *request, Error *error) {
    Session *session = request->session;
    const char *name = request->args[0].text;
    const char *profile = request->args[1].text;
    LivePool *live = session_find_pool(session, name);
    PoolChange change = live ? change_of(live, RELOAD_PROFILE | CHANGE_ROUTING) : (PoolChange){0};
    if (live ? !stored_name_set(change.setup.profile, profile, error)
             : !pool_setup_init(&change.setup, name, profile, error))
        return false;
    if (live && !names_equal(live->setup.profile, profile))
        change.setup.vowel_count = 0;
    if (request->count > 2)
        change.setup.voices = (int)request->args[2].number;
    int voices = change.setup.voices;
    for (int i = 0; i < session->pool_count; i++)
        voices += session->pools[i] == live ? 0 : session->pools[i]->setup.voices;
    return pools_check_totals(session->pool_count + !live, voices, error) && apply(request, &change, error);
}

static bool remove_pool(Request *request, Error *error) {
    LivePool *live = session_find_pool(request->session, request->args[0].text);
    if (live && !request->trial)
        live_pool_remove(request->session, live, false, request->when);
    return live || fail_missing_pool(request->session, request->args[0].text, error);
}

static bool run_list(Request *request, Error *error) {
    return (request->result = session_pools(request->session)) || fail_memory(error);
}

static bool set_profile(Request *request, Error *error) {
    PoolChange change = change_of(request->pool, RELOAD_PROFILE);
    if (!names_equal(change.setup.profile, request->args[0].text))
        change.setup.vowel_count = 0;
    return stored_name_set(change.setup.profile, request->args[0].text, error) &&
           apply(request, &change, error);
}

static bool set_body(Request *request, Error *error) {
    PoolChange change = change_of(request->pool, RELOAD_BODY);
    return stored_name_set(change.setup.body, request->count ? request->args[0].text : "", error) &&
           apply(request, &change, error);
}

static bool set_vowels(Request *request, Error *error) {
    PoolChange change = change_of(request->pool, RELOAD_PROFILE);
    if (!live_pool_takes(request->pool, "vowels"))
        return fail(error, "only a pool of formant voices has vowels");
    if (request->count > MAX_VOWELS)
        return fail_as(error, ERROR_LIMIT, "a pool has at most %d vowels", MAX_VOWELS);
    change.setup.vowel_count = request->count;
    for (int i = 0; i < request->count; i++)
        if (!stored_name_set(change.setup.vowels[i], request->args[i].text, error))
            return false;
    return apply(request, &change, error);
}

static bool set_input(Request *request, Error *error) {
    PoolChange change = change_of(request->pool, CHANGE_ROUTING);
    change.setup.input = (int)request->args[0].number;
    return apply(request, &change, error);
}

static bool set_outputs(Request *request, Error *error) {
    PoolChange change = change_of(request->pool, CHANGE_ROUTING);
    change.setup.outputs.count = 0;
    for (int i = 0; i < request->count; i++)
        if (!session_check_channel(request->session, (int)request->args[i].number, error) ||
            !outputs_add(&change.setup.outputs, request->args[i].number, error))
            return false;
    return apply(request, &change, error);
}

static bool set_tuning(Request *request, Error *error) {
    PoolChange change = change_of(request->pool, CHANGE_TUNING);
    cJSON *tuning = tuning_json_create(request->count > 0 ? request->args[0].text : NULL,
                                       request->count > 1 ? request->args[1].text : NULL);
    change.tuning = tuning;
    bool applied = tuning ? apply(request, &change, error) : fail_memory(error);
    cJSON_Delete(tuning);
    return applied;
}

// ---- Following the store

// True if the setup uses the profile `name` in any way. `new_name` may be NULL. With `exact`, another
// spelling is another profile.
static bool replace_name(PoolSetup *setup, const char *name, bool exact, const char *new_name) {
    bool found = false;
    for (int i = -2; i < setup->vowel_count; i++) {
        char *own = i == -2 ? setup->profile : i == -1 ? setup->body : setup->vowels[i];
        bool same = exact ? strcmp(own, name) == 0 : names_equal(own, name);
        if (same && new_name)
            memmove(own, new_name, strlen(new_name) + 1);
        found |= same;
    }
    return found;
}

// A profile that has gone, or that no longer fits its place, leaves the pool playing what it has.
static void refresh_aspect(Session *session, LivePool *live, PoolAspect aspect, When when) {
    PoolChange change = change_of(live, aspect);
    Error error;
    if (pool_change_prepare(session, &change, false, &error)) {
        pool_change_commit(session, &change, when);
    } else if (!pool_name_is_trial(live->setup.name)) {
        error_add_place(&error, "the pool \"%s\" keeps its sound until the daemon ends", live->setup.name);
        session_warn(session, error.message);
    }
}

static void refresh_stale(Session *session, When when) {
    for (int i = 0; i < session->pool_count && engine_room(session->engine) >= EVENT_RESERVE; i++) {
        LivePool *live = session->pools[i];
        if (!live->stale)
            continue;
        if (engine_room_for_later(session->engine) < EVENT_RESERVE)
            when = (When){WHEN_NOW, 0};
        live->stale = false;
        refresh_aspect(session, live, RELOAD_PROFILE, when);
        if (live->body)
            refresh_aspect(session, live, RELOAD_BODY, when);
    }
}

void pools_refresh(Session *session, const char *profile, When when) {
    for (int i = 0; i < session->pool_count; i++)
        session->pools[i]->stale |= replace_name(&session->pools[i]->setup, profile, false, NULL);
    if (session->offline)
        refresh_stale(session, when);
}

bool pools_are_stale(const Session *session) {
    for (int i = 0; i < session->pool_count; i++)
        if (session->pools[i]->stale)
            return true;
    return false;
}

void pools_rename_profile(Session *session, const char *name, bool exact, const char *new_name) {
    bool renamed = false;
    for (int i = 0; i < session->pool_count; i++)
        renamed |= replace_name(&session->pools[i]->setup, name, exact, new_name);
    if (renamed) {
        session_touch(session);
        session_announce(session, "/pools/changed", NULL);
    }
}

// ---- The part

static void tick(Session *session, void *state) {
    (void)state;
    pools_forget_departed(session);
    session->library.hurried = true;
    refresh_stale(session, (When){WHEN_NOW, 0});
    session->library.hurried = false;
    for (int i = 0; i < session->pool_count; i++)
        live_pool_tick(session, session->pools[i]);
}

bool pools_prepare_successors(Session *session, const EngineConfig *config, Error *error) {
    for (int i = 0; i < session->pool_count; i++) {
        LivePool *live = session->pools[i];
        if (!live->successor && !(live->successor = pool_create(live->setup.name, config)))
            return fail_memory(error);
    }
    return true;
}

static void free_departing(Session *session) {
    while (session->departing_count > 0)
        live_pool_free(session->departing[--session->departing_count]);
}

static bool furnish(Session *session, void *state, Error *error) {
    (void)state;
    free_departing(session);
    bool whole = true;
    for (int i = 0; i < session->pool_count; i++)
        whole &= live_pool_furnish(session, session->pools[i], error);
    return whole;
}

static void close_part(Session *session, void *state) {
    (void)state;
    free_departing(session);
    while (session->pool_count > 0)
        live_pool_free(session->pools[--session->pool_count]);
}

static const Handler HANDLERS[] = {
    {"/pools/add", add, add},
    {"/pools/remove", remove_pool, remove_pool},
    {"/pools/list", .run = run_list},
    {POOL_PREFIX "profile", set_profile, set_profile},
    {POOL_PREFIX "body", set_body, set_body},
    {POOL_PREFIX "vowels", set_vowels, set_vowels},
    {POOL_PREFIX "input", set_input, set_input},
    {POOL_PREFIX "outputs", set_outputs, set_outputs},
    {POOL_PREFIX "tuning", set_tuning, set_tuning},
};

const SessionPart pools_part = {
    .close = close_part,
    .furnish = furnish,
    .tick = tick,
    .handlers = HANDLERS,
    .handler_count = COUNT_OF(HANDLERS),
    .scene = {"pools", pools_section_prepare, pools_section_commit, pools_section_discard,
              pools_section_save},
};

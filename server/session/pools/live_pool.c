#include "server/session/pools/live_pool.h"

#include "protocol/text/names.h"
#include "server/session/output/document.h"
#include "server/system/log.h"
#include "server/system/memory_room.h"

#include <stdlib.h>
#include <string.h>

enum { ALL_ASPECTS = RELOAD_PROFILE | RELOAD_BODY | CHANGE_ROUTING | CHANGE_TUNING };

LivePool *session_find_pool(Session *session, const char *name) {
    for (int i = 0; i < session->pool_count; i++)
        if (strcmp(session->pools[i]->setup.name, name) == 0)
            return session->pools[i];
    // Only now in NFC, since a scene may hold one name in two spellings.
    for (int i = 0; i < session->pool_count; i++)
        if (names_equal(session->pools[i]->setup.name, name))
            return session->pools[i];
    return NULL;
}

bool fail_missing_pool(const Session *session, const char *name, Error *error) {
    Nearest nearest = {.wanted = name};
    for (int i = 0; i < session->pool_count; i++)
        nearest_offer(&nearest, session->pools[i]->setup.name);
    error_set(error, ERROR_MISSING, "there is no pool \"%.80s\"", name);
    return fail_suggesting(error, &nearest);
}

const ParamSet *live_pool_params(const LivePool *pool) {
    return design_params(pool->design);
}

static int input_of(const PoolSetup *setup, const Design *design) {
    return setup->input == INPUT_BY_KIND ? design_is_effect(design) : setup->input;
}

int live_pool_input(const LivePool *live) {
    return input_of(&live->setup, live->design);
}

bool live_pool_takes(const LivePool *live, const char *verb) {
    if (strcmp(verb, "vowels") == 0)
        return param_find(live_pool_params(live), "morph") >= 0;
    return !design_is_effect(live->design) || (strcmp(verb, "on") != 0 && strcmp(verb, "off") != 0 &&
                                               strcmp(verb, "trigger") != 0 && strcmp(verb, "set") != 0);
}

// ---- Preparing

static bool find_designs(Session *session, PoolChange *change, Error *error) {
    const PoolSetup *setup = &change->setup;
    change->design = change->aspects & RELOAD_PROFILE
                         ? library_design(session, setup->profile, setup->vowels, setup->vowel_count, error)
                         : design_retain(change->live->design);
    if (!change->design)
        return false;
    if (param_find(design_params(change->design), "morph") < 0)
        change->setup.vowel_count = 0;
    if (!(change->aspects & RELOAD_BODY))
        change->body = design_retain(change->live->body);
    else if (*setup->body && !(change->body = library_design(session, setup->body, NULL, 0, error)))
        return false;
    return !change->body || design_is_effect(change->body) ||
           fail(error, "\"%s\" is a %s, not a body", setup->body, design_profile(change->body)->kind->name);
}

static bool prepare_params(PoolChange *change, Error *error) {
    ParamsResource *params = resource_create(sizeof *params);
    change->params_resource = (Resource *)params;
    if (!params)
        return fail_memory(error);
    return pool_params_from_json(design_params(change->design), change->params, params->values, error) ||
           fail_at(error, "params");
}

static bool prepare_tuning(PoolChange *change, Error *error) {
    return tuning_build(change->tuning, &change->tuning_resource, error) &&
           (!change->tuning_resource || (change->tuning_copy = cJSON_Duplicate(change->tuning, true)) ||
            fail_memory(error));
}

static Resource *routing_create(const PoolSetup *setup, const Design *design) {
    RoutingResource *routing = resource_create(sizeof *routing);
    if (routing) {
        routing->input = input_of(setup, design);
        routing->outputs = setup->outputs;
    }
    return (Resource *)routing;
}

// A quarter is left for everything else.
static bool has_room_for(size_t size) {
    enum { TOO_SMALL_TO_ASK = 16 << 20 };
    return size < TOO_SMALL_TO_ASK || size < memory_room() / 4 * 3;
}

static bool prepare_memory(const EngineConfig *config, PoolChange *change, Error *error) {
    const PoolSetup *setup = &change->setup;
    if (change->fresh && !((change->live = calloc(1, sizeof(LivePool))) &&
                           (change->live->pool = pool_create(setup->name, config))))
        return fail_memory(error);
    const LivePool *live = change->live;
    bool new_bank = change->design != live->design || setup->voices != live->setup.voices;
    if (new_bank && !(has_room_for(bank_size(change->design, setup->voices, config->channels)) &&
                      (change->bank = bank_create(change->design, setup->voices, config->channels))))
        return fail_as(error, ERROR_SYSTEM, "there is not enough memory for %d voices of \"%s\"",
                       setup->voices, setup->profile);
    if (change->body != live->body && !(change->filter = filter_create(change->body, config->channels)))
        return fail_memory(error);
    bool reroutes =
        change->aspects & CHANGE_ROUTING || input_of(setup, change->design) != live_pool_input(live);
    return !reroutes || (change->routing = routing_create(setup, change->design)) || fail_memory(error);
}

bool pool_change_prepare(Session *session, PoolChange *change, bool trial, Error *error) {
    change->fresh = !change->live;
    if (change->fresh)
        change->aspects = ALL_ASPECTS;
    if (find_designs(session, change, error) && (!change->sets_params || prepare_params(change, error)) &&
        (!change->tuning || prepare_tuning(change, error)) &&
        (trial || prepare_memory(engine_config(session->engine), change, error)))
        return true;
    pool_change_discard(change);
    return false;
}

void pool_change_discard(PoolChange *change) {
    if (change->fresh && change->live) {
        resource_destroy(change->live->pool ? pool_resource(change->live->pool) : NULL);
        free(change->live);
    }
    design_release(change->design);
    design_release(change->body);
    cJSON_Delete(change->tuning_copy);
    Resource *resources[] = {change->bank, change->filter, change->routing, change->tuning_resource,
                             change->params_resource};
    for (int i = 0; i < COUNT_OF(resources); i++)
        resource_destroy(resources[i]);
    *change = (PoolChange){0};
}

// ---- Committing

static void send_resource(Session *session, const LivePool *live, EventType type, Resource *resource,
                          When when) {
    session_send(session, &(Event){type, .when = when, .pool = live->pool, .params = live_pool_params(live),
                                   .resource = resource});
}

static void know_param(Session *session, LivePool *live, int index, float value) {
    live->echoes[index].sent = engine_sent(session->engine);
    echo_take(session, &live->echoes[index], &live->params[index], value);
    live->unannounced |= live->echoes[index].unannounced;
}

static void take_designs(LivePool *live, const PoolChange *change) {
    const ParamSet *set = design_params(change->design);
    if (!live->design || set != live_pool_params(live))
        for (int index = live->design ? COMMON_PARAM_COUNT : 0; index < param_count(set); index++)
            live->params[index] = param_spec(set, index)->initial;
    design_release(live->design);
    design_release(live->body);
    live->design = change->design;
    live->body = change->body;
}

static void send_params(Session *session, LivePool *live, Resource *resource, When when) {
    ParamsResource params = *(const ParamsResource *)resource;
    send_resource(session, live, EVENT_POOL_PARAMS, resource, when);
    for (int index = 0; index < param_count(live_pool_params(live)); index++)
        know_param(session, live, index, params.values[index]);
}

static bool differs(const PoolSetup *a, const PoolSetup *b) {
    cJSON *first = pool_setup_to_json(a);
    cJSON *second = pool_setup_to_json(b);
    bool same = cJSON_Compare(first, second, true);
    cJSON_Delete(first);
    cJSON_Delete(second);
    return !same;
}

void pool_change_commit(Session *session, PoolChange *change, When when) {
    LivePool *live = change->live;
    bool retuned = change->aspects & CHANGE_TUNING && (live->tuning || change->tuning_copy);
    bool changed = change->fresh || retuned || differs(&live->setup, &change->setup) ||
                   live_pool_params(live) != design_params(change->design);
    if (change->fresh) {
        session->pools[session->pool_count++] = live;
        session_send(session, &(Event){EVENT_POOL_ADD, .pool = live->pool});
    }
    live->setup = change->setup;
    take_designs(live, change);
    if (change->routing)
        send_resource(session, live, EVENT_POOL_ROUTING, change->routing, when);
    if (change->bank)
        send_resource(session, live, EVENT_POOL_BANK, change->bank, when);
    if (change->filter)
        send_resource(session, live, EVENT_POOL_BODY, change->filter, when);
    if (change->params_resource)
        send_params(session, live, change->params_resource, when);
    if (retuned) {
        cJSON_Delete(live->tuning);
        live->tuning = change->tuning_copy;
        send_resource(session, live, EVENT_POOL_TUNING, change->tuning_resource, when);
    }
    *change = (PoolChange){0};
    if (changed) {
        session_touch(session);
        session_announce(session, "/pools/changed", NULL);
    }
}

void live_pool_free(LivePool *live) {
    resource_destroy(live->successor ? pool_resource(live->successor) : NULL);
    design_release(live->design);
    design_release(live->body);
    cJSON_Delete(live->tuning);
    free(live);
}

static void forget(LivePool *live) {
    pool_abandon(live->pool);
    live_pool_free(live);
}

static bool is_before(const Session *session, When when, When other) {
    return when.type == other.type
               ? when.at < other.at
               : fmax(later_seconds_until(session, when), 0) < later_seconds_until(session, other);
}

LivePool *pools_find_departing(Session *session, const char *name, When when) {
    for (int i = 0; i < session->departing_count; i++) {
        LivePool *live = session->departing[i];
        if (names_equal(live->setup.name, name) && is_before(session, when, live->departs))
            return live;
    }
    return NULL;
}

void pools_forget_departed(Session *session) {
    int kept = 0;
    for (int i = 0; i < session->departing_count; i++)
        if (later_seconds_until(session, session->departing[i]->departs) > 0)
            session->departing[kept++] = session->departing[i];
        else
            forget(session->departing[i]);
    session->departing_count = kept;
}

void live_pool_remove(Session *session, LivePool *live, bool ring_on, When when) {
    session_send(session, &(Event){EVENT_POOL_REMOVE, .every = ring_on, .when = when, .pool = live->pool});
    int kept = 0;
    for (int i = 0; i < session->pool_count; i++)
        if (session->pools[i] != live)
            session->pools[kept++] = session->pools[i];
    session->pool_count = kept;
    live->departs = when;
    if (when.type != WHEN_NOW && session->departing_count < MAX_POOLS)
        session->departing[session->departing_count++] = live;
    else
        forget(live);
    session_touch(session);
    session_announce(session, "/pools/changed", NULL);
}

// ---- A new engine

// On failure the old design stays, to describe a pool that is silent at this rate.
static bool redesign(Session *session, Design **design, Error *error) {
    Design *fresh = library_design_again(session, *design, error);
    if (fresh) {
        design_release(*design);
        *design = fresh;
    }
    return fresh;
}

bool live_pool_furnish(Session *session, LivePool *live, Error *error) {
    const EngineConfig *config = engine_config(session->engine);
    const When now = {WHEN_NOW, 0};
    live->pool = live->successor;
    live->successor = NULL;
    session_send(session, &(Event){EVENT_POOL_ADD, .pool = live->pool});
    Error cause;
    if (!redesign(session, &live->design, &cause) ||
        (live->body && !redesign(session, &live->body, &cause))) {
        log_line("the pool \"%s\" is silent at %g Hz: %s", live->setup.name, config->rate, cause.message);
        return true;
    }
    ParamsResource *params = resource_create(sizeof *params);
    Event events[] = {
        {EVENT_POOL_ROUTING, .resource = routing_create(&live->setup, live->design)},
        {EVENT_POOL_BANK, .resource = bank_create(live->design, live->setup.voices, config->channels)},
        {EVENT_POOL_BODY, .resource = filter_create(live->body, config->channels)},
    };
    bool whole = params;
    for (const Event *event = events; event < events + COUNT_OF(events); event++) {
        whole &= event->resource != NULL;
        if (event->resource)
            send_resource(session, live, event->type, event->resource, now);
    }
    if (params) {
        memcpy(params->values, live->params, sizeof params->values);
        send_params(session, live, &params->resource, now);
    }
    Resource *tuning = NULL;
    if (live->tuning && !tuning_build(live->tuning, &tuning, error))
        return false;
    send_resource(session, live, EVENT_POOL_TUNING, tuning, now);
    return whole || fail_memory(error);
}

// ---- Parameters

void live_pool_set_param(Session *session, LivePool *live, ParamEvent param, When when) {
    Event event = {EVENT_PARAM, .when = when, .pool = live->pool, .params = live_pool_params(live),
                   .param = param};
    if (session_send(session, &event) && when.type == WHEN_NOW)
        know_param(session, live, param.index, param.value);
}

static void hear_engine(Session *session, LivePool *live) {
    live->unheard = false;
    for (int index = 0; index < param_count(live_pool_params(live)); index++) {
        float value;
        if (!echo_is_current(session, &live->echoes[index]))
            live->unheard = true;
        else if (pool_take_change(live->pool, index, &value))
            echo_hear(session, &live->echoes[index], &live->params[index], value);
        live->unannounced |= live->echoes[index].unannounced;
    }
}

void live_pool_tick(Session *session, LivePool *live) {
    if (pool_take_changed(live->pool) || live->unheard)
        hear_engine(session, live);
    if (!live->unannounced || !session->announcing)
        return;
    live->unannounced = false;
    for (int index = 0; index < param_count(live_pool_params(live)); index++)
        if (echo_take_news(session, &live->echoes[index])) {
            char address[2 * MAX_POOL_NAME + 16];
            snprintf(address, sizeof address, "/pool/%s/%s", live->setup.name,
                     param_spec(live_pool_params(live), index)->name);
            session_announce_number(session, address, param_to_number(live->params[index]));
        }
}

#include "server/scene/pool_change.h"

#include "dsp/base/units.h"
#include "protocol/profiles/room/kind.h"
#include "protocol/scenes/modulators.h"
#include "protocol/text/names.h"
#include "server/scene/setting.h"
#include "server/system/memory_room.h"

#include <stdlib.h>

void pool_change_plan(PoolChange *change, const Pools *pools, bool trial) {
    const LivePool *live = change->live;
    change->fresh = !live;
    change->trial = trial;
    change->config = *engine_config(pools->context->engine);
    if (!live) {
        change->aspects = RELOAD_PROFILE | RELOAD_BODY | CHANGE_ROUTING | CHANGE_TUNING;
        return;
    }
    if (live->unbuilt && !trial && change->aspects & (RELOAD_PROFILE | RELOAD_BODY | NEW_ENGINE)) {
        change->tuning = change->aspects & CHANGE_TUNING ? change->tuning : live->tuning;
        change->aspects |= NEW_ENGINE | CHANGE_ROUTING | CHANGE_TUNING;
    }
    change->old_design = design_retain(live->design);
    change->old_body = design_retain(live->body);
    change->old_voices = live->setup.voices;
    change->old_input = pool_input(&live->setup, live->design);
}

bool pool_change_check_totals(const PoolChange *change, const Pools *pools, Error *error) {
    int voices = change->setup.voices - change->old_voices;
    for (int i = 0; i < pools->count; i++)
        voices += pools->items[i]->setup.voices;
    return pools_check_totals(pools->count + change->fresh, voices, error);
}

// ---- Building

static Design *keep_design(const PoolChange *change, Design *design, Library *library, Error *error) {
    if (!(change->aspects & NEW_ENGINE))
        return design_retain(design);
    return design_cache_get(&library->designs,
                            &(DesignOrder){design_profile(design), .rate = change->config.rate}, NULL, error);
}

static bool find_designs(PoolChange *change, Library *library, Remarks *remarks, Error *error) {
    const PoolSetup *setup = &change->setup;
    double rate = change->config.rate;
    change->design = change->aspects & RELOAD_PROFILE
                         ? library_design(library, setup->profile, &change->setup, rate, remarks, error)
                         : keep_design(change, change->old_design, library, error);
    if (!change->design)
        return false;
    if (design_profile(change->design)->kind == &room_profile_kind)
        return fail(error, "\"%s\" is a room, which no pool can play: all pools share one, by /master/room",
                    setup->profile);
    if (!*setup->body)
        return true;
    change->body = change->aspects & RELOAD_BODY
                       ? library_design(library, setup->body, NULL, rate, remarks, error)
                       : keep_design(change, change->old_body, library, error);
    if (!change->body)
        return false;
    // So that an editor can try a room, wet only, without changing the scene's.
    const ProfileKind *kind = design_profile(change->body)->kind;
    return (kind == &room_profile_kind ? pool_name_is_trial(setup->name) : design_is_effect(change->body)) ||
           fail(error, "\"%s\" is a %s, not a body", setup->body, kind->name);
}

static bool build_params(PoolChange *change, Error *error) {
    ParamsResource *params = resource_create(sizeof *params);
    change->params_resource = (Resource *)params;
    if (!params)
        return fail_memory(error);
    const ParamSet *set = design_params(change->design);
    return (pool_params_from_json(set, change->params, params->values, error) || fail_at(error, "params")) &&
           modulators_from_json(set, change->modulators, params->modulations, error);
}

static bool build_tuning(PoolChange *change, Error *error) {
    return tuning_build(change->tuning, &change->tuning_resource, error) &&
           (!change->tuning_resource || (change->tuning_copy = cJSON_Duplicate(change->tuning, true)) ||
            fail_memory(error));
}

// A quarter is left for everything else. Large banks are made one at a time, so that each sees the others.
static Resource *build_bank(const PoolChange *change) {
    enum { TOO_SMALL_TO_ASK = 16 << 20 };
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    int voices = change->setup.voices, channels = change->config.channels;
    size_t size = bank_size(change->design, voices, channels);
    if (size < TOO_SMALL_TO_ASK)
        return bank_create(change->design, voices, channels);
    pthread_mutex_lock(&turn);
    Resource *bank = size < memory_room() / 4 * 3 ? bank_create(change->design, voices, channels) : NULL;
    pthread_mutex_unlock(&turn);
    return bank;
}

static bool build_resources(PoolChange *change, Error *error) {
    const PoolSetup *setup = &change->setup;
    bool anew = change->aspects & NEW_ENGINE;
    if (change->fresh) {
        Pool *pool =
            (change->live = calloc(1, sizeof(LivePool))) ? pool_create(setup->name, &change->config) : NULL;
        if (!pool)
            return fail_memory(error);
        change->pool = pool_resource(change->live->pool = pool);
    }
    if ((anew || change->design != change->old_design || setup->voices != change->old_voices) &&
        !(change->bank = build_bank(change)))
        return fail_as(error, ERROR_SYSTEM, "there is not enough memory for %d voices of \"%s\"",
                       setup->voices, setup->profile);
    if (change->body != (anew ? NULL : change->old_body) &&
        !(change->filter = filter_create(change->body, change->config.channels)))
        return fail_memory(error);
    int input = pool_input(setup, change->design);
    if (!(change->aspects & CHANGE_ROUTING) && input == change->old_input)
        return true;
    RoutingResource *routing = resource_create(sizeof *routing);
    if (!(change->routing = (Resource *)routing))
        return fail_memory(error);
    routing->input = input;
    routing->outputs = setup->outputs;
    routing->sources.count = setup->sympathy.source_count;
    for (int i = 0; i < routing->sources.count; i++)
        routing->sources.hashes[i] = name_hash(setup->sympathy.sources[i]);
    routing->undamped = setup->sympathy.undamped;
    return true;
}

bool pool_change_build(PoolChange *change, Library *library, Remarks *remarks, Error *error) {
    const PoolSetup *setup = &change->setup;
    if (change->aspects & CHANGE_ROUTING && setup->sympathy.undamped.count > setup->voices)
        remark(remarks, "the pool \"%s\" has %d voices, too few for its %d undamped notes", setup->name,
               setup->voices, setup->sympathy.undamped.count);
    return find_designs(change, library, remarks, error) &&
           (!(change->sets_params || change->aspects & NEW_ENGINE) || build_params(change, error)) &&
           (!change->tuning || build_tuning(change, error)) &&
           (change->trial || !(change->lacks_memory = !build_resources(change, error)));
}

void pool_change_discard(void *opaque) {
    PoolChange *change = opaque;
    if (change->fresh)
        free(change->live);
    Design *designs[] = {change->design, change->body, change->old_design, change->old_body};
    for (int i = 0; i < COUNT_OF(designs); i++)
        design_release(designs[i]);
    Resource *resources[] = {
        change->pool,           change->bank, change->filter, change->routing, change->tuning_resource,
        change->params_resource};
    for (int i = 0; i < COUNT_OF(resources); i++)
        resource_destroy(resources[i]);
    cJSON_Delete(change->tuning_copy);
    *change = (PoolChange){0};
}

// ---- Committing

// The old kind's modulators are removed by events of their own, since a later change may overtake this one
// and return to that kind.
static void take_kind(Pools *pools, LivePool *live, const ParamSet *set, When when) {
    for (int index = COMMON_PARAM_COUNT; live->design && index < param_count(live_pool_params(live)); index++)
        if (live->modulations[index].depth != 0)
            pools_modulate(pools, live, index, &(Modulation){0}, when, &(Error){0});
    for (int index = live->design ? COMMON_PARAM_COUNT : 0; index < param_count(set); index++) {
        live->params[index] = (KnownParam){.value = param_spec(set, index)->initial};
        live->modulations[index] = (Modulation){0};
        live->modulations_sent[index] = 0;
    }
    live->kind_from = when;
}

static void take_designs(LivePool *live, const PoolChange *change) {
    design_release(live->design);
    design_release(live->body);
    live->design = change->design;
    live->body = change->body;
}

static void send(Pools *pools, const LivePool *live, EventType type, Resource *resource, When when) {
    scene_send(pools->context, &(Event){type, .when = when, .pool = live->pool,
                                        .params = live_pool_params(live), .resource = resource});
}

static bool same_modulation(const Modulation *a, const Modulation *b) {
    return a->depth == b->depth &&
           (a->depth == 0 || (a->shape == b->shape && a->hz == b->hz && a->spread == b->spread));
}

// Before the resource is sent, as the next event.
static void take_modulations(SceneContext *context, const PoolChange *change, ParamsResource *resource) {
    LivePool *live = change->live;
    for (int index = 0; index < param_count(live_pool_params(live)); index++) {
        bool stays = !change->sets_params || live->modulations_sent[index] > change->params_as_of;
        if (!(resource->sets_modulation[index] = !stays || live->unbuilt))
            continue;
        if (stays)
            resource->modulations[index] = live->modulations[index];
        bool changed = !same_modulation(&live->modulations[index], &resource->modulations[index]);
        live->modulated |= changed;
        context->unsaved |= changed;
        live->modulations[index] = resource->modulations[index];
        live->modulations_sent[index] = engine_sent(context->engine) + 1;
    }
}

static void send_params(Pools *pools, const PoolChange *change, When when) {
    LivePool *live = change->live;
    ParamsResource *resource = (ParamsResource *)change->params_resource;
    int count = param_count(live_pool_params(live));
    for (int index = 0; index < count; index++)
        if (!change->sets_params || live->params[index].sent > change->params_as_of)
            resource->values[index] = live->unbuilt ? live->params[index].value : NAN;
    take_modulations(pools->context, change, resource);
    ParamsResource sent = *resource;
    send(pools, live, EVENT_POOL_PARAMS, &resource->resource, when);
    for (int index = 0; index < count; index++)
        if (!isnan(sent.values[index]))
            known_param_set(pools->context, &live->params[index], sent.values[index]);
    live->unannounced = true;
}

static bool differs(const PoolSetup *a, const PoolSetup *b) {
    cJSON *first = pool_setup_to_json(a);
    cJSON *second = pool_setup_to_json(b);
    bool same = cJSON_Compare(first, second, true);
    cJSON_Delete(first);
    cJSON_Delete(second);
    return !same;
}

void pool_change_commit(PoolChange *change, Pools *pools, When when) {
    LivePool *live = change->live;
    bool retuned = change->aspects & CHANGE_TUNING && (live->tuning || change->tuning_copy);
    bool new_kind = change->fresh || live_pool_params(live) != design_params(change->design);
    bool changed = new_kind || retuned || differs(&live->setup, &change->setup);
    if (change->fresh) {
        pools->items[pools->count++] = live;
        scene_send(pools->context, &(Event){EVENT_POOL_ADD, .pool = live->pool});
    }
    live->setup = change->setup;
    if (new_kind)
        take_kind(pools, live, design_params(change->design), when);
    take_designs(live, change);
    if (change->routing)
        send(pools, live, EVENT_POOL_ROUTING, change->routing, when);
    if (change->bank)
        send(pools, live, EVENT_POOL_BANK, change->bank, when);
    if (change->filter)
        send(pools, live, EVENT_POOL_BODY, change->filter, when);
    if (change->params_resource)
        send_params(pools, change, pools_once_kind_is_there(pools, live, when));
    if (retuned) {
        cJSON_Delete(live->tuning);
        live->tuning = change->tuning_copy;
        send(pools, live, EVENT_POOL_TUNING, change->tuning_resource, when);
    }
    live->unbuilt &= !(change->aspects & NEW_ENGINE);
    design_release(change->old_design);
    design_release(change->old_body);
    *change = (PoolChange){0};
    if (changed)
        scene_changed(pools->context, "/pools/changed");
}

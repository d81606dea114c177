#include "server/scene/scene.h"

#include "protocol/scenes/sections.h"

// Every part gets its turn, so that none is left pointing into the old engine.
static bool restore(Scene *scene, Pool *const *places, Error *error) {
    master_controls_restore(&scene->master);
    bool whole = setting_restore(&scene->tuning, error);
    whole &= setting_restore(&scene->speakers, error);
    live_room_restore(&scene->room);
    pools_restore(&scene->pools, places);
    whole &= routes_restore(&scene->routes, error);
    autoplayer_follow_engine(&scene->autoplay.player);
    return whole;
}

bool scene_open(Scene *scene, const SceneConfig *config, CommandOutput autoplay_output, Error *error) {
    SceneContext *context = &scene->context;
    context->offline = config->offline;
    context->driver =
        (DriverStatus){.name = config->offline ? "offline" : "clock", .rate = config->engine.rate};
    scene->master = (MasterControls){context, {[MASTER_LIMITER] = {.value = 1}}};
    scene->tuning = (Setting){context, tuning_build, EVENT_TUNING, "/tuning/changed", cJSON_CreateObject()};
    scene->speakers =
        (Setting){context, speakers_build, EVENT_SPEAKERS, "/speakers/changed", cJSON_CreateObject()};
    scene->pools.context = scene->routes.context = scene->autoplay.player.context = context;
    scene->recorder.context = scene->room.context = scene->song.context = context;
    midi_setup_init(&scene->routes.setup);
    scene->autoplay.player.output = scene->song.output = autoplay_output;
    scene->autoplay.start_time = config->start_time;
    tzset();
    return library_open(&scene->library, config->profiles, config->offline, error) &&
           ((scene->tuning.json && scene->speakers.json) || fail_memory(error)) &&
           (scene->autoplay.plan =
                autoplay_read(cJSON_CreateObject(), &scene->library.store, NULL, NULL, error)) &&
           (context->engine = engine_create(&config->engine, error)) && restore(scene, NULL, error);
}

static void keep_state(Scene *scene, bool closing) {
    Error trouble;
    if (scene->context.unsaved)
        state_writer_note_change(scene->state);
    scene->context.unsaved = false;
    if (state_writer_collect(scene->state, closing, &trouble))
        scene_warn(&scene->context, trouble.message);
    if (state_writer_is_due(scene->state, closing))
        state_writer_save(scene->state, scene_capture(scene));
}

void scene_close(Scene *scene) {
    if (scene->state) {
        keep_state(scene, true);
        state_writer_destroy(scene->state);
    }
    recorder_close(&scene->recorder);
    song_close(&scene->song);
    autoplay_close(&scene->autoplay);
    pools_close(&scene->pools);
    design_release(scene->room.design);
    cJSON_Delete(scene->tuning.json);
    cJSON_Delete(scene->speakers.json);
    engine_destroy(scene->context.engine);
    library_close(&scene->library);
}

EngineStatus scene_engine_status(const Scene *scene) {
    EngineStatus status = engine_status(scene->context.engine);
    const EngineStatus *earlier = &scene->context.earlier;
    status.late += earlier->late;
    status.dropped += earlier->dropped;
    status.deferred += earlier->deferred;
    status.shed += earlier->shed;
    status.bad_midi += earlier->bad_midi;
    return status;
}

bool scene_set_rate(Scene *scene, double rate, Error *error) {
    EngineStatus old = scene_engine_status(scene);
    EngineConfig config = *engine_config(scene->context.engine);
    config.rate = rate;
    config.first_frame = old.frame;
    Pool *places[MAX_POOLS];
    int count = 0;
    while (count < scene->pools.count &&
           (places[count] = pool_create(scene->pools.items[count]->setup.name, &config)))
        count++;
    Engine *engine = count == scene->pools.count || fail_memory(error) ? engine_create(&config, error) : NULL;
    if (!engine) {
        while (count > 0)
            resource_destroy(pool_resource(places[--count]));
        return false;
    }
    engine_destroy(scene->context.engine);
    scene->context.engine = engine;
    scene->context.earlier = old;
    song_stop(&scene->song);
    return restore(scene, places, error);
}

void scene_tick(Scene *scene) {
    master_controls_tick(&scene->master);
    pools_tick(&scene->pools);
    routes_tick(&scene->routes);
    autoplay_tick(&scene->autoplay);
    song_tick(&scene->song);
    recorder_tick(&scene->recorder);
    if (scene->state)
        keep_state(scene, false);
}

cJSON *scene_capture(const Scene *scene) {
    const cJSON *plan = autoplay_plan(&scene->autoplay)->json;
    cJSON *json = cJSON_CreateObject();
    if (cJSON_AddNumberToObject(json, "format", SCENE_FORMAT) &&
        json_set(json, "master", master_controls_save(&scene->master, scene->room.name)) &&
        json_set(json, "tuning", cJSON_Duplicate(scene->tuning.json, true)) &&
        json_set(json, "speakers", cJSON_Duplicate(scene->speakers.json, true)) &&
        json_set(json, "pools", pools_save(&scene->pools)) &&
        json_set(json, "midi", midi_setup_to_json(&scene->routes.setup)) &&
        (!plan->child || json_set(json, "auto", cJSON_Duplicate(plan, true))))
        return json;
    cJSON_Delete(json);
    return NULL;
}

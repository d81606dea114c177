#include "server/commands/status.h"

#include "dsp/simd/simd.h"
#include "server/system/clock.h"

static void add_count(cJSON *json, const char *key, uint64_t count) {
    cJSON_AddNumberToObject(json, key, (double)count);
}

cJSON *status_report(const Scene *scene, const Backlog *backlog) {
    const EngineConfig *config = engine_config(scene->context.engine);
    const DriverStatus *driver = &scene->context.driver;
    EngineStatus status = scene_engine_status(scene);
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "driver", driver->name);
    cJSON_AddNumberToObject(json, "rate", config->rate);
    add_count(json, "period", driver->period);
    add_count(json, "voices", status.voices);
    cJSON_AddNumberToObject(json, "load", json_round(driver->load, 3));
    add_count(json, "xruns", driver->xruns);
    add_count(json, "late", status.late);
    add_count(json, "dropped", status.dropped + backlog->dropped);
    cJSON_AddStringToObject(json, "simd", simd_name(simd_level));
    add_count(json, "channels", config->channels);
    add_count(json, "threads", config->threads);
    add_count(json, "pools", scene->pools.count);
    add_count(json, "scheduled",
              command_schedule_count(&backlog->schedule) + engine_scheduled(scene->context.engine));
    add_count(json, "shed", status.shed);
    add_count(json, "bad_midi", status.bad_midi);
    cJSON_AddNumberToObject(json, "load_p999", json_round(driver->load_p999, 3));
    cJSON_AddNumberToObject(json, "load_max", json_round(driver->load_max, 3));
    cJSON_AddStringToObject(json, "version", PACKAGE_VERSION);
    cJSON_AddBoolToObject(json, "paused", autoplay_is_paused(&scene->autoplay));
    cJSON_AddBoolToObject(json, "state_unsaved", scene->state && scene->state->failing);
    cJSON_AddBoolToObject(json, "no_speaker", !driver->linked);
    add_count(json, "deferred", status.deferred);
    cJSON_AddBoolToObject(json, "recording", scene->recorder.present != NULL);
    cJSON_AddNumberToObject(json, "recorded", json_round(recorder_seconds(&scene->recorder), 6));
    // These two can be doubles over OSC, past which Pure Data cannot read.
    add_count(json, "frame", status.frame);
    cJSON_AddNumberToObject(json, "time", clock_wall());
    return json;
}

cJSON *status_meters(const Scene *scene) {
    Engine *engine = scene->context.engine;
    cJSON *json = cJSON_CreateObject();
    cJSON *peaks = cJSON_AddArrayToObject(json, "peaks");
    for (int channel = 0; peaks && channel < engine_config(engine)->channels; channel++)
        cJSON_AddItemToArray(peaks, cJSON_CreateNumber(json_round(engine_take_peak(engine, channel), 3)));
    cJSON *pools = cJSON_AddObjectToObject(json, "pools");
    for (int i = 0; i < scene->pools.count; i++) {
        const LivePool *live = scene->pools.items[i];
        cJSON *pool = cJSON_AddObjectToObject(pools, live->setup.name);
        add_count(pool, "voices", pool_sounding(live->pool));
        cJSON_AddNumberToObject(pool, "peak", json_round(pool_take_peak(live->pool), 3));
    }
    add_count(json, "voices", engine_status(engine).voices);
    cJSON_AddNumberToObject(json, "load", json_round(scene->context.driver.load, 3));
    add_count(json, "xruns", scene->context.driver.xruns);
    return json;
}

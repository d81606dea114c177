// The master, the tuning, the speakers and /panic.
#include "server/commands/handlers/handlers.h"

#include "dsp/base/units.h"
#include "protocol/scenes/review.h"
#include "protocol/scenes/sections.h"

static bool set_master(Request *request, Error *error) {
    (void)error;
    ParamEvent param = {request->variant, request->args[0].number, request_number(request, 1, 0)};
    master_controls_set(&request->scene->master, param, request->when);
    return true;
}

// What plays by itself must not stop for good on a panic of its own.
static bool panic(Request *request, Error *error) {
    (void)error;
    SceneContext *context = &request->scene->context;
    const Call *call = request->call;
    uint64_t serial = call->scheduled_as ? call->scheduled_as : call->serial;
    command_schedule_discard(&request->backlog->schedule, 0, serial);
    if (scene_seconds_until(context, request->when) <= 0 && serial > request->backlog->panic_serial)
        request->backlog->panic_serial = serial;
    if (request->when.type == WHEN_NOW || !scene_send(context, &(Event){EVENT_PANIC, .when = request->when}))
        engine_panic(context->engine);
    song_stop(&request->scene->song);
    if (!call->caller.origin.autoplay)
        autoplay_panic(&request->scene->autoplay);
    return true;
}

static bool set_tuning(Request *request, Error *error) {
    cJSON *json = tuning_json_create(request_text(request, 0, NULL), request_text(request, 1, NULL));
    return setting_set(&request->scene->tuning, json, request->when, request->trial, error);
}

static bool get_tuning(Request *request, Error *error) {
    Tuning tuning;
    if (!request_reply(request, cJSON_Duplicate(request->scene->tuning.json, true), error) ||
        !tuning_from_json(&tuning, request->result, error))
        return false;
    double hz[128];
    for (int note = 0; note < COUNT_OF(hz); note++)
        hz[note] = json_round(tuning_hz(&tuning, note), 9);
    return json_set(request->result, "hz", cJSON_CreateDoubleArray(hz, COUNT_OF(hz))) || fail_memory(error);
}

static bool set_speakers(Request *request, Error *error) {
    Setting *speakers = &request->scene->speakers;
    cJSON *json = value_document(request->args, error);
    if (!json || !setting_set(speakers, json, request->when, request->trial, error))
        return false;
    cJSON *scene = request->trial ? NULL : cJSON_CreateObject();
    if (cJSON_AddItemReferenceToObject(scene, "speakers", speakers->json))
        scene_review_fields(scene, request->remarks);
    cJSON_Delete(scene);
    return true;
}

static bool get_speakers(Request *request, Error *error) {
    return request_reply(request, cJSON_Duplicate(request->scene->speakers.json, true), error);
}

static bool trim(Request *request, Error *error) {
    cJSON *json = cJSON_Duplicate(request->scene->speakers.json, true);
    if (!cJSON_IsArray(cJSON_GetObjectItemCaseSensitive(json, "channels")))
        json_set(json, "channels", cJSON_CreateArray());
    cJSON *channels = cJSON_GetObjectItemCaseSensitive(json, "channels");
    int index = (int)request->args[0].number - 1;
    for (int count = cJSON_GetArraySize(channels); count <= index; count++)
        json_append_object(channels);
    json_set(cJSON_GetArrayItem(channels, index), "trim",
             cJSON_CreateNumber(json_round(request->args[1].number, 6)));
    return setting_set(&request->scene->speakers, json, request->when, false, error);
}

static bool test(Request *request, Error *error) {
    int channel = (int)request_number(request, 0, 0);
    if (!scene_check_channel(&request->scene->context, channel, error))
        return false;
    if (!request->trial)
        scene_send(&request->scene->context,
                   &(Event){EVENT_SPEAKER_TEST, .when = request->when, .param.index = channel - 1});
    return true;
}

const Handler output_handlers[] = {
    {"/master/gain", set_master, .variant = MASTER_GAIN},
    {"/master/limiter", set_master, .variant = MASTER_LIMITER},
    {"/panic", .run = panic},
    {"/tuning/set", set_tuning, .checks = true},
    {"/tuning/reset", .run = set_tuning},
    {"/tuning/get", .run = get_tuning},
    {"/speakers/set", set_speakers, .checks = true},
    {"/speakers/get", .run = get_speakers},
    {"/speakers/trim", .run = trim},
    {"/speakers/test", test, .checks = true},
    {0},
};

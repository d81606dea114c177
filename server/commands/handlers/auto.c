// What plays by itself.
#include "server/commands/handlers/handlers.h"

#include "server/scene/scene_change.h"

static bool read_plan(Request *request, Error *error) {
    SceneChange *change = request->data;
    const Library *library = &request->scene->library;
    Remarks *remarks = request->trial ? NULL : request->remarks;
    cJSON *json = value_document(request->args, error);
    if (!json || !(change->plan = autoplay_read(json, &library->store, NULL, remarks, error)))
        return false;
    json_set(change->json, "auto", cJSON_Duplicate(change->plan->json, true));
    scene_review(change->json, change->plan, PRESENT_SCENE, library, remarks);
    return true;
}

static bool adopt(Request *request, Error *error) {
    (void)error;
    SceneChange *change = request->data;
    if (!request->trial) {
        autoplay_set(&request->scene->autoplay, change->plan);
        change->plan = NULL;
    }
    return true;
}

static bool get(Request *request, Error *error) {
    return request_reply(request, cJSON_Duplicate(autoplay_plan(&request->scene->autoplay)->json, true),
                         error);
}

static bool set_paused(Request *request, Error *error) {
    (void)error;
    autoplay_pause(&request->scene->autoplay, request->variant);
    return true;
}

static bool status(Request *request, Error *error) {
    return request_reply(request, autoplay_status(&request->scene->autoplay), error);
}

const Handler auto_handlers[] = {
    {"/auto/set", begin_section, read_plan, adopt, .checks = true},
    {"/auto/get", .run = get},
    {"/auto/pause", set_paused, .variant = true},
    {"/auto/resume", set_paused, .variant = false},
    {"/auto/status", .run = status},
    {0},
};

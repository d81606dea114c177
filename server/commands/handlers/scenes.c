// Storing scenes, and switching to them.
#include "server/commands/handlers/handlers.h"

#include "protocol/scenes/review.h"
#include "server/scene/scene_change.h"

static const Store *store_of(const Request *request) {
    return &request->scene->library.store;
}

// The variant is the place of the name among the arguments.
static const char *name_of(const Request *request) {
    return request_text(request, request->variant, "");
}

static const char *place_of(const Request *request) {
    return *name_of(request) ? name_of(request) : "scene";
}

static bool list(Request *request, Error *error) {
    return request_reply(request, store_list(store_of(request), SHELF_SCENES), error);
}

static bool describe(Request *request, Error *error) {
    Library *library = &request->scene->library;
    return request_reply(request, summaries_list(&library->summaries, &library->store, SHELF_SCENES), error);
}

static bool get(Request *request, Error *error) {
    return (request->result = store_read(store_of(request), SHELF_SCENES, name_of(request), error));
}

static bool current(Request *request, Error *error) {
    return request_reply(request, scene_capture(request->scene), error);
}

static bool tell_name(Request *request, Error *error) {
    return request_reply(request, cJSON_CreateString(request->scene->name), error);
}

static void take_name(Request *request) {
    snprintf(request->scene->name, sizeof request->scene->name, "%s", name_of(request));
}

static bool begin(Request *request, Error *error) {
    SceneChange *change = request_allocate(request, sizeof *change, scene_change_discard, error);
    if (change)
        scene_change_begin(change, request->scene, request->call->caller.origin);
    return change && ((request->variant && !*name_of(request)) || store_check_name(name_of(request), error));
}

bool begin_section(Request *request, Error *error) {
    SceneChange *change = request_allocate(request, sizeof *change, scene_change_discard, error);
    return change &&
           (json_set(change->json = cJSON_CreateObject(), "pools", pools_save(&request->scene->pools)) ||
            fail_memory(error));
}

// ---- Loading

static bool commit(Request *request, Error *error) {
    (void)error;
    Scene *scene = request->scene;
    if (request->trial)
        return true;
    bool overtaken = scene->autoplay.paused && request->call->serial < request->backlog->panic_serial;
    scene_change_commit(request->data, scene, request->when);
    if (overtaken)
        autoplay_panic(&scene->autoplay);
    // It would go on setting routes, in a scene that lacks its pools.
    if (scene->song.file.general)
        song_stop(&scene->song);
    take_name(request);
    scene_announce_text(&scene->context, "/scenes/loaded", name_of(request));
    return true;
}

static bool build(Request *request, Error *error) {
    SceneChange *change = request->data;
    if (!scene_change_build(change, &request->scene->library, request->remarks, error))
        return fail_at(error, "%s", place_of(request));
    if (!request->trial)
        scene_review(change->json, change->plan, place_of(request), &request->scene->library,
                     request->remarks);
    return true;
}

// From here on, notes wait only for the pools that are new.
static bool plan(Request *request, Error *error) {
    SceneChange *change = request->data;
    Claim *claim = request->call->claim;
    if (!scene_change_plan(change, request->scene, request->trial, error))
        return fail_at(error, "%s", place_of(request));
    if (claim && (claim->replaced = cJSON_CreateArray()))
        for (int i = 0; i < change->pool_count; i++)
            if (change->pools[i].fresh)
                cJSON_AddItemToArray(claim->replaced, cJSON_CreateString(change->pools[i].setup.name));
    return request_continue(request, build, commit);
}

static bool read_to_load(Request *request, Error *error) {
    SceneChange *change = request->data;
    change->json = request->variant ? value_document(request->args, error)
                                    : store_read(store_of(request), SHELF_SCENES, name_of(request), error);
    return change->json && (scene_change_read(change, &request->scene->library,
                                              request->trial ? NULL : request->remarks, error) ||
                            fail_at(error, "%s", place_of(request)));
}

// ---- Storing

static bool announce(Request *request, Error *error) {
    (void)error;
    scene_announce_text(&request->scene->context, "/scenes/changed", name_of(request));
    return true;
}

static bool conclude_save(Request *request, Error *error) {
    if (request->scene->loads == ((SceneChange *)request->data)->loads)
        take_name(request);
    return announce(request, error);
}

// Once the scene is captured, nothing need wait for the disk.
static bool capture(Request *request, Error *error) {
    if (!begin(request, error) ||
        !((((SceneChange *)request->data)->json = scene_capture(request->scene)) || fail_memory(error)))
        return false;
    if (request->call->claim)
        request->call->claim->footprint.access = (Access){.scene = USE_CHANGES};
    return true;
}

// The description, and whatever else the user keeps in the file, outlasts a save.
static bool save(Request *request, Error *error) {
    cJSON *json = ((SceneChange *)request->data)->json;
    Error ignored;
    cJSON *old = store_read(store_of(request), SHELF_SCENES, name_of(request), &ignored);
    scene_carry_unknown(old, json);
    cJSON_Delete(old);
    return store_write(store_of(request), SHELF_SCENES, name_of(request), json, error);
}

// The scenes that it names may be put next, so names are reviewed only when it is loaded.
static bool try_and_write(Request *request, Error *error) {
    SceneChange *change = request->data;
    if (!scene_change_build(change, &request->scene->library, request->remarks, error))
        return false;
    Remarks slips = {0};
    scene_review_fields(change->json, &slips);
    remarks_add(request->remarks, name_of(request), &slips);
    return store_write(store_of(request), SHELF_SCENES, name_of(request), change->json, error);
}

static bool plan_trial(Request *request, Error *error) {
    return scene_change_plan(request->data, request->scene, true, error) &&
           request_continue(request, try_and_write, announce);
}

static bool read_given(Request *request, Error *error) {
    SceneChange *change = request->data;
    return (change->json = value_document(&request->args[1], error)) &&
           scene_change_read(change, &request->scene->library, request->remarks, error);
}

static bool delete_scene(Request *request, Error *error) {
    return store_delete(store_of(request), SHELF_SCENES, name_of(request), error);
}

const Handler scene_handlers[] = {
    {"/scenes/list", .work = list},
    {"/scenes/info", .work = describe},
    {"/scenes/get", .work = get},
    {"/scenes/current", .run = current},
    {"/scenes/name", .run = tell_name},
    {"/scenes/load", begin, read_to_load, plan, .checks = true},
    {"/scenes/set", begin, read_to_load, plan, .checks = true, .variant = 1},
    {"/scenes/save", capture, save, .then = conclude_save},
    {"/scenes/put", begin, read_given, .then = plan_trial},
    {"/scenes/delete", .work = delete_scene, .then = announce},
    {0},
};

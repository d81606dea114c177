// The commands that store and switch scenes.
#include "server/session/state.h"

#include "protocol/scenes/review.h"

static bool work_put(Errand *errand, Error *error) {
    return store_write(errand->store, SHELF_SCENES, errand->name, errand->json, error);
}

// The description, and whatever else the user keeps in the file, outlasts a save.
static bool work_save(Errand *errand, Error *error) {
    Error ignored;
    cJSON *old = store_read(errand->store, SHELF_SCENES, errand->name, &ignored);
    scene_carry_unknown(old, errand->json);
    cJSON_Delete(old);
    return work_put(errand, error);
}

static bool work_delete(Errand *errand, Error *error) {
    return store_delete(errand->store, SHELF_SCENES, errand->name, error);
}

static void done(Errand *errand) {
    session_announce_text(errand->session, "/scenes/changed", errand->name);
}

// Takes `scene`.
static bool write_scene(Request *request, const ErrandKind *kind, cJSON *scene, Error *error) {
    Errand *errand = errand_create(request, kind, SHELF_SCENES, request->args[0].text, error);
    if (!errand) {
        cJSON_Delete(scene);
        return false;
    }
    errand->json = scene;
    return errand_submit(request, errand, error);
}

static bool run_save(Request *request, Error *error) {
    static const ErrandKind SAVE = {work_save, done, .changes = true};
    cJSON *scene = scene_capture(request->session);
    return scene ? write_scene(request, &SAVE, scene, error) : fail_memory(error);
}

static bool run_put(Request *request, Error *error) {
    static const ErrandKind PUT = {work_put, done, .changes = true};
    cJSON *scene = value_document(&request->args[1], error);
    if (scene && scene_apply(request->session, scene, request->when, true, NULL, error)) {
        // The scenes that it names may be put next, so names wait until it is loaded.
        Remarks remarks = {0};
        scene_review_fields(scene, &remarks);
        library_warn(request->session, request->args[0].text, &remarks);
        return write_scene(request, &PUT, scene, error);
    }
    cJSON_Delete(scene);
    return false;
}

static bool run_delete(Request *request, Error *error) {
    static const ErrandKind DELETE = {work_delete, done, .changes = true};
    return errand_run(request, &DELETE, SHELF_SCENES, error);
}

static bool run_list(Request *request, Error *error) {
    return errand_run(request, &list_errand, SHELF_SCENES, error);
}

static bool run_get(Request *request, Error *error) {
    return errand_run(request, &get_errand, SHELF_SCENES, error);
}

static bool run_current(Request *request, Error *error) {
    return (request->result = scene_capture(request->session)) || fail_memory(error);
}

static bool load(Request *request, Error *error) {
    Session *session = request->session;
    const char *name = request->args[0].text;
    library_settle(&session->library, name);
    cJSON *scene = store_read(&session->library.store, SHELF_SCENES, name, error);
    if (!scene)
        return false;
    bool loaded =
        scene_apply(session, scene, request->when, request->trial, NULL, error) || fail_at(error, "%s", name);
    if (loaded && !request->trial) {
        scene_warn(session, name, scene, auto_part_plan(session));
        session_announce_text(session, "/scenes/loaded", name);
    }
    cJSON_Delete(scene);
    return loaded;
}

static const Handler HANDLERS[] = {
    {"/scenes/list", .run = run_list},     {"/scenes/load", load, load},
    {"/scenes/save", .run = run_save},     {"/scenes/current", .run = run_current},
    {"/scenes/get", .run = run_get},       {"/scenes/put", .run = run_put},
    {"/scenes/delete", .run = run_delete},
};

const SessionPart scenes_part = {.handlers = HANDLERS, .handler_count = COUNT_OF(HANDLERS)};

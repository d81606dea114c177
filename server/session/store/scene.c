// A whole scene, from the sections that the parts own.
#include "server/session/state.h"

#include "protocol/json/fields.h"
#include "protocol/scenes/review.h"
#include "protocol/scenes/sections.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

cJSON *scene_capture(Session *session) {
    cJSON *scene = cJSON_CreateObject();
    cJSON_AddNumberToObject(scene, "format", SCENE_FORMAT);
    for (int i = 0; scene && i < session->part_count; i++) {
        const SceneSection *section = &session->parts[i]->scene;
        if (section->key)
            json_set(scene, section->key, section->save(session, session->part_states[i]));
    }
    return scene;
}

static bool prepare_section(Session *session, int part, const cJSON *scene, void **prepared, Error *error) {
    const SceneSection *section = &session->parts[part]->scene;
    const cJSON *json = NULL;
    if (!section->key)
        return true;
    if (!field_any(scene, section->key, OPTIONAL, &json, error))
        return false;
    return (*prepared = section->prepare(session, session->part_states[part], json, error)) ||
           fail_at(error, "%s", section->key);
}

bool scene_apply(Session *session, const cJSON *scene, When when, bool trial, const char **section,
                 Error *error) {
    if (!field_format(scene, "scene", SCENE_FORMAT, error))
        return false;
    if (cJSON_IsString(cJSON_GetObjectItemCaseSensitive(scene, "kind")))
        return fail(error, "this is a profile, not a scene");
    void *prepared[MAX_PARTS] = {0};
    int ready = 0;
    while (ready < session->part_count && prepare_section(session, ready, scene, &prepared[ready], error))
        ready++;
    bool whole = ready == session->part_count;
    if (!whole && section)
        *section = session->parts[ready]->scene.key;
    for (int i = 0; i < ready; i++)
        if (prepared[i] && whole && !trial)
            session->parts[i]->scene.commit(session, session->part_states[i], prepared[i], when);
        else if (prepared[i])
            session->parts[i]->scene.discard(prepared[i]);
    return whole;
}

static cJSON *read_stored(void *library, const char *name, Error *error) {
    return store_read(&((Library *)library)->store, SHELF_SCENES, name, error);
}

void scene_warn(Session *session, const char *name, const cJSON *scene, const AutoPlan *plan) {
    Remarks remarks = {0};
    scene_review_fields(scene, &remarks);
    scene_review_names(scene, plan, read_stored, &session->library, &remarks);
    library_warn(session, name, &remarks);
}

void scene_warn_of_section(Session *session, const char *key, const cJSON *section, const AutoPlan *plan) {
    cJSON *scene = cJSON_CreateObject();
    json_set(scene, "pools", pools_part.scene.save(session, NULL));
    json_set(scene, key, cJSON_Duplicate(section, true));
    scene_warn(session, "the present scene", scene, plan);
    cJSON_Delete(scene);
}

bool session_load_scene(Session *session, const char *scene, Error *error) {
    struct stat status;
    bool is_file = strchr(scene, '/') || path_has_extension(scene, ".json") ||
                   (stat(scene, &status) == 0 && !S_ISDIR(status.st_mode));
    cJSON *json = is_file ? file_read_json(scene, error)
                          : store_read(&session->library.store, SHELF_SCENES, scene, error);
    if (!json)
        return false;
    char *path = is_file ? realpath(scene, NULL) : NULL;
    session->scene_folder = path ? dirname(path) : NULL;
    bool loaded =
        scene_apply(session, json, (When){WHEN_NOW, 0}, false, NULL, error) || fail_at(error, "%s", scene);
    session->scene_folder = NULL;
    if (loaded)
        scene_warn(session, scene, json, auto_part_plan(session));
    free(path);
    cJSON_Delete(json);
    return loaded;
}

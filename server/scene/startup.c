#include "server/scene/startup.h"

#include "protocol/scenes/sections.h"
#include "server/scene/scene_change.h"
#include "server/system/log.h"

#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

// Runs all the steps. The caller has set the document, and discards the change.
static bool switch_to(Scene *scene, SceneChange *change, const char *name, Error *error) {
    Remarks remarks = {0};
    scene_change_begin(change, scene, (Origin){0});
    if (!(change->json || fail_memory(error)) ||
        !scene_change_read(change, &scene->library, &remarks, error) ||
        !scene_change_plan(change, scene, false, error) ||
        !scene_change_build(change, &scene->library, &remarks, error))
        return false;
    scene_review(change->json, change->plan, name, &scene->library, &remarks);
    scene_change_commit(change, scene, NOW);
    for (int i = 0; i < remarks.count; i++)
        scene_warn(&scene->context, remarks.lines[i]);
    return true;
}

bool scene_load(Scene *scene, const char *name, Error *error) {
    struct stat status;
    bool is_file = strchr(name, '/') || path_has_extension(name, ".json") ||
                   (stat(name, &status) == 0 && !S_ISDIR(status.st_mode));
    SceneChange change = {.json = is_file ? file_read_json(name, error)
                                          : store_read(&scene->library.store, SHELF_SCENES, name, error)};
    char *path = is_file ? realpath(name, NULL) : NULL;
    change.folder = path ? dirname(path) : NULL;
    bool loaded = change.json && (switch_to(scene, &change, name, error) || fail_at(error, "%s", name));
    if (loaded && !is_file)
        snprintf(scene->name, sizeof scene->name, "%s", name);
    scene_change_discard(&change);
    free(path);
    return loaded;
}

// ---- The state

// A file that the state names may have gone, or been spoiled. This takes out the pool, the room or the
// section that names it, so that the rest can still sound. False if the fault is another.
static bool drop_unplayable(cJSON *json, const SceneChange *change, const Error *error) {
    if (change->failed_pool && !change->failed_pool->lacks_memory) {
        log_line("starting without the pool \"%s\": %s", change->failed_pool->setup.name, error->message);
        cJSON_DeleteItemFromArray(cJSON_GetObjectItem(json, "pools"),
                                  (int)(change->failed_pool - change->pools));
        return true;
    }
    if (change->room_failed) {
        log_line("starting without the room: %s", error->message);
        cJSON_DeleteItemFromObjectCaseSensitive(cJSON_GetObjectItem(json, "master"), "room");
        return true;
    }
    bool names_files =
        change->section && (strcmp(change->section, "auto") == 0 || error->kind == ERROR_MISSING);
    if (!names_files || !cJSON_GetObjectItemCaseSensitive(json, change->section))
        return false;
    log_line("starting without a part of the state: %s", error->message);
    cJSON_DeleteItemFromObjectCaseSensitive(json, change->section);
    return true;
}

static bool load_what_plays(Scene *scene, const cJSON *stored, const char *path, bool *whole, Error *error) {
    cJSON *json = cJSON_Duplicate(stored, true);
    bool loaded = false;
    for (bool again = true; again; *whole &= !again) {
        SceneChange change = {.json = cJSON_Duplicate(json, true)};
        loaded = switch_to(scene, &change, path, error);
        again = !loaded && drop_unplayable(json, &change, error);
        scene_change_discard(&change);
    }
    cJSON_Delete(json);
    return loaded || fail_at(error, "%s", path);
}

typedef enum { STATE_WHOLE, STATE_PARTIAL, STATE_UNUSABLE, STATE_FATAL } Restoring;

static Restoring restore(Scene *scene, StateWriter *writer, const char *path, Error *error) {
    StateFolder *folder = &writer->folder;
    cJSON *stored = state_folder_read(folder, path);
    if (!stored)
        return STATE_UNUSABLE;
    bool whole = true;
    bool restored = load_what_plays(scene, stored, path, &whole, error);
    if (restored && path == folder->path)
        writer->saved = json_hash(stored);
    if (restored && !whole)
        state_folder_set_aside(folder, path, stored, "some of the state cannot play");
    // A later release's state is not damaged, and neither is one that there is no memory for.
    bool newer = cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(stored, "format")) > SCENE_FORMAT;
    bool fatal = !restored && (newer || error->kind == ERROR_SYSTEM);
    if (!restored && !fatal) {
        error_add_place(error, "the state is damaged");
        state_folder_set_aside(folder, path, NULL, error->message);
    }
    cJSON_Delete(stored);
    return restored ? whole ? STATE_WHOLE : STATE_PARTIAL : fatal ? STATE_FATAL : STATE_UNUSABLE;
}

bool scene_keep_state(Scene *scene, const char *path, bool *restored, Error *error) {
    StateWriter *writer = state_writer_create();
    if (!writer)
        return fail_memory(error);
    StateFolder *folder = &writer->folder;
    Restoring outcome =
        state_folder_open(folder, path, error) ? restore(scene, writer, folder->path, error) : STATE_FATAL;
    if (outcome == STATE_UNUSABLE &&
        (outcome = restore(scene, writer, folder->previous, error)) <= STATE_PARTIAL)
        log_line("starting from the last good state, %s", folder->previous);
    if (outcome == STATE_FATAL) {
        state_writer_destroy(writer);
        return false;
    }
    *restored = outcome <= STATE_PARTIAL;
    scene->state = writer;
    // A state that played only in part stays whole on disk until something changes, in case its files come
    // back.
    scene->context.unsaved =
        (*restored && access(folder->path, F_OK) != 0) || (folder->failing && outcome != STATE_PARTIAL);
    return true;
}

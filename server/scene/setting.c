#include "server/scene/setting.h"

#include "protocol/scala/scala.h"
#include "protocol/scenes/sections.h"
#include "protocol/text/text.h"
#include "server/store/files.h"

#include <stdlib.h>
#include <string.h>

bool tuning_build(const cJSON *json, Resource **resource, Error *error) {
    TuningResource *built = resource_create(sizeof *built);
    bool read = built ? tuning_from_json(&built->tuning, json, error) : fail_memory(error);
    *resource = read && json->child ? &built->resource : NULL;
    if (!*resource)
        resource_destroy((Resource *)built);
    return read;
}

bool speakers_build(const cJSON *json, Resource **resource, Error *error) {
    SpeakersResource *built = resource_create(sizeof *built);
    bool read = built ? speakers_from_json(&built->layout, json, error) : fail_memory(error);
    *resource = read ? &built->resource : NULL;
    if (!read)
        resource_destroy((Resource *)built);
    return read;
}

void setting_commit(Setting *setting, cJSON *json, Resource *resource, When when) {
    scene_send(setting->context, &(Event){setting->event, .when = when, .resource = resource});
    cJSON_Delete(setting->json);
    setting->json = json;
    scene_changed(setting->context, setting->announcement);
}

bool setting_set(Setting *setting, cJSON *json, When when, bool trial, Error *error) {
    Resource *resource = NULL;
    bool built = json ? setting->build(json, &resource, error) : fail_memory(error);
    if (built && !trial) {
        setting_commit(setting, json, resource, when);
    } else {
        cJSON_Delete(json);
        resource_destroy(resource);
    }
    return built;
}

bool setting_restore(Setting *setting, Error *error) {
    Event event = {.type = setting->event};
    return setting->build(setting->json, &event.resource, error) && scene_send(setting->context, &event);
}

static bool read_scala(const char *path, char **text, Error *error) {
    if (!path)
        return true;
    size_t size;
    char *bytes = file_read(path, MAX_SCALA_BYTES, &size, error);
    if (!bytes)
        return false;
    *text = text_decode(bytes, size, LEGACY_LATIN1, error);
    free(bytes);
    return *text ? **text || fail(error, "%s: line 1: the file is empty", path) : fail_at(error, "%s", path);
}

// The message starts with "scl: " or "kbm: ", which becomes that file's path.
static void name_file(Error *error, const char *scl_path, const char *kbm_path) {
    const char *path = strncmp(error->message, "scl: ", 5) == 0   ? scl_path
                       : strncmp(error->message, "kbm: ", 5) == 0 ? kbm_path
                                                                  : NULL;
    if (!path)
        return;
    memmove(error->message, error->message + 5, strlen(error->message + 5) + 1);
    error_add_place(error, "%s", path);
}

bool tuning_load_files(Setting *tuning, const char *scl_path, const char *kbm_path, Error *error) {
    if (!scl_path && !kbm_path)
        return true;
    char *scl = NULL;
    char *kbm = NULL;
    bool loaded = read_scala(scl_path, &scl, error) && read_scala(kbm_path, &kbm, error) &&
                  setting_set(tuning, tuning_json_create(scl, kbm), NOW, false, error);
    if (!loaded)
        name_file(error, scl_path, kbm_path);
    free(scl);
    free(kbm);
    return loaded;
}

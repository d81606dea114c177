#include "server/store/summaries.h"

#include "dsp/base/hash.h"
#include "protocol/json/member.h"

#include <inttypes.h>
#include <stdlib.h>

// These fields were once the user's own, so one of another type is passed over and not refused.
static void add_labels(cJSON *summary, const cJSON *document) {
    const char *description = cJSON_GetStringValue(json_member(document, "description"));
    const char *group = cJSON_GetStringValue(json_member(document, "group"));
    const cJSON *low = json_member(json_member(document, "keys"), "low"),
                *high = json_member(json_member(document, "keys"), "high");
    cJSON_AddStringToObject(summary, "description", description ? description : "");
    if (group)
        cJSON_AddStringToObject(summary, "group", group);
    if (cJSON_IsNumber(low) && cJSON_IsNumber(high)) {
        cJSON *keys = cJSON_AddObjectToObject(summary, "keys");
        cJSON_AddNumberToObject(keys, "low", low->valuedouble);
        cJSON_AddNumberToObject(keys, "high", high->valuedouble);
    }
}

static bool add_profile(cJSON *summary, const char *bytes, size_t size, Error *error) {
    Profile *profile = profile_parse(bytes, size, error);
    if (!profile)
        return false;
    char revision[REVISION_SIZE];
    store_revision(profile->json, revision);
    cJSON_AddStringToObject(summary, "kind", profile->kind->name);
    cJSON_AddStringToObject(summary, "revision", revision);
    cJSON_AddNumberToObject(summary, "pitch_hz", profile->pitch_hz);
    add_labels(summary, profile->json);
    if (profile_has_zones(profile))
        cJSON_AddNumberToObject(summary, "zones", profile->zone_count);
    profile_release(profile);
    return true;
}

static bool add_scene(cJSON *summary, const char *bytes, size_t size, Error *error) {
    cJSON *scene = json_parse_file_bytes(bytes, size, error);
    if (!scene)
        return false;
    add_labels(summary, scene);
    cJSON_Delete(scene);
    return true;
}

// The file is always read, since its times may be too coarse to show a change.
static void summarise(const Store *store, Shelf shelf, const char *name, cJSON *old, cJSON *fresh) {
    char path[PATH_MAX], stamp[MAX_STORED_NAME + 32];
    bool shipped = false;
    size_t size = 0;
    Error error;
    char *bytes = store_find(store, shelf, name, path, &shipped, &error)
                      ? file_read(path, MAX_JSON_BYTES, &size, &error)
                      : NULL;
    snprintf(stamp, sizeof stamp, "%016" PRIx64 " %d %s", hash_bytes(bytes, bytes ? size : 0), shipped, name);
    cJSON *summary = cJSON_DetachItemFromObjectCaseSensitive(old, stamp);
    if (!summary || json_member(summary, "error")) {
        cJSON_Delete(summary);
        summary = cJSON_CreateObject();
        cJSON_AddStringToObject(summary, "name", name);
        cJSON_AddBoolToObject(summary, "shipped", shipped);
        if (!bytes || !((shelf == SHELF_PROFILES ? add_profile : add_scene)(summary, bytes, size, &error) ||
                        fail_at(&error, "%s", path)))
            cJSON_AddStringToObject(summary, "error", error.message);
    }
    if (!cJSON_AddItemToObject(fresh, stamp, summary))
        cJSON_Delete(summary);
    free(bytes);
}

cJSON *summaries_list(Summaries *summaries, const Store *store, Shelf shelf) {
    cJSON *names = store_list(store, shelf), *list = names ? cJSON_CreateArray() : NULL;
    pthread_mutex_lock(&summaries->lock);
    cJSON *old = summaries->shelves[shelf], *fresh = summaries->shelves[shelf] = cJSON_CreateObject();
    const cJSON *each;
    cJSON_ArrayForEach (each, names)
        summarise(store, shelf, each->valuestring, old, fresh);
    for (each = list && fresh ? fresh->child : NULL; each; each = each->next)
        cJSON_AddItemToArray(list, cJSON_Duplicate(each, true));
    pthread_mutex_unlock(&summaries->lock);
    cJSON_Delete(old);
    cJSON_Delete(names);
    return list;
}

void summaries_free(Summaries *summaries) {
    for (Shelf shelf = SHELF_PROFILES; shelf <= SHELF_SCENES; shelf++)
        cJSON_Delete(summaries->shelves[shelf]);
}

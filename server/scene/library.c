#include "server/scene/library.h"

#include "dsp/base/hash.h"
#include "dsp/base/units.h"
#include "protocol/text/names.h"

#include <stdlib.h>

enum { MAX_PREVIEW_WEIGHT = 64 << 20 };

bool library_open(Library *library, const char *folder, bool offline, Error *error) {
    library->designs = (DesignCache){PTHREAD_MUTEX_INITIALIZER, NULL};
    library->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    library->summaries = (Summaries){.lock = PTHREAD_MUTEX_INITIALIZER};
    library->preview_limit = offline ? MAX_PREVIEWS : 32; // a render has only previews in place of puts
    return store_open(&library->store, folder, error);
}

void library_close(Library *library) {
    for (int i = 0; i < library->preview_count; i++)
        profile_release(library->previews[i].profile);
    design_cache_clear(&library->designs);
    summaries_free(&library->summaries);
}

// ---- Previews. The static functions need the lock.

static Preview *find_preview(Library *library, const char *name) {
    for (int i = 0; i < library->preview_count; i++)
        if (names_equal(library->previews[i].name, name))
            return &library->previews[i];
    return NULL;
}

static void drop_preview(Library *library, Preview *preview) {
    if (!preview)
        return;
    profile_release(preview->profile);
    memmove(preview, preview + 1,
            sizeof *preview * (--library->preview_count - (preview - library->previews)));
}

void library_preview(Library *library, const char *name, Profile *profile) {
    Preview preview = {.profile = profile_retain(profile),
                       .weight = profile ? json_weight(profile->json) : 0};
    snprintf(preview.name, sizeof preview.name, "%s", name);
    pthread_mutex_lock(&library->lock);
    drop_preview(library, find_preview(library, name));
    size_t weight = preview.weight;
    for (int i = 0; i < library->preview_count; i++)
        weight += library->previews[i].weight;
    while (profile && library->preview_count > 0 &&
           (library->preview_count == library->preview_limit || weight > MAX_PREVIEW_WEIGHT)) {
        weight -= library->previews[0].weight;
        drop_preview(library, library->previews);
    }
    if (profile)
        library->previews[library->preview_count++] = preview;
    pthread_mutex_unlock(&library->lock);
}

bool library_rename(Library *library, const char *name, const char *new_name, Error *error) {
    if (!store_rename(&library->store, SHELF_PROFILES, name, new_name, error))
        return false;
    pthread_mutex_lock(&library->lock);
    Preview *replaced = find_preview(library, new_name);
    if (replaced != find_preview(library, name))
        drop_preview(library, replaced);
    Preview *preview = find_preview(library, name);
    if (preview)
        snprintf(preview->name, sizeof preview->name, "%s", new_name);
    pthread_mutex_unlock(&library->lock);
    return true;
}

// ---- Designs

// The file is always read, so that a change by hand is seen, but it is parsed only if its bytes are new.
static Profile *find_profile(Library *library, const char *name, uint64_t *source, Error *error) {
    pthread_mutex_lock(&library->lock);
    const Preview *preview = find_preview(library, name);
    Profile *profile = preview ? profile_retain(preview->profile) : NULL;
    pthread_mutex_unlock(&library->lock);
    char path[PATH_MAX];
    size_t size;
    char *bytes = !profile && store_find(&library->store, SHELF_PROFILES, name, path, NULL, error)
                      ? file_read(path, MAX_JSON_BYTES, &size, error)
                      : NULL;
    *source = bytes ? hash_bytes(bytes, size) | 1 : 0;
    if (bytes && !(profile = design_cache_profile(&library->designs, *source)) &&
        !(profile = profile_parse(bytes, size, error)))
        error_add_place(error, "%s", path);
    free(bytes);
    return profile;
}

// Single formant profiles move through each other within one model, which keeps the base's vibrato and
// breath.
static Profile *with_field(const Profile *base, Profile *const *morphs, int count, Error *error) {
    cJSON *json = cJSON_Duplicate(base->json, true);
    cJSON *list = cJSON_CreateArray();
    bool whole = json_set(json, base->kind->morphs_field, list);
    for (int i = 0; whole && i < count; i++) {
        cJSON *copy = cJSON_Duplicate(morphs[i]->json, true);
        cJSON_DeleteItemFromObjectCaseSensitive(copy, base->kind->morphs_field);
        whole = cJSON_AddItemToArray(list, copy);
    }
    if (whole || fail_memory(error))
        return profile_from_json(json, error);
    cJSON_Delete(json);
    return NULL;
}

static Profile *with_morphs(Library *library, const Profile *base, const PoolSetup *setup, Error *error) {
    Profile *morphs[MAX_MORPHS];
    int count = 0;
    bool fit = true, single = !profile_has_zones(base);
    for (uint64_t source; fit && count < setup->morph_count; count++) {
        const Profile *morph = morphs[count] = find_profile(library, setup->morphs[count], &source, error);
        fit = morph &&
              (morph->kind == base->kind || fail(error, "\"%s\" is a %s, not a %s", setup->morphs[count],
                                                 morph->kind->name, base->kind->name));
        single &= fit && !profile_has_zones(morph);
    }
    Profile *profile =
        fit ? (single && base->kind->morphs_field ? with_field : profile_morphing)(base, morphs, count, error)
            : NULL;
    while (count > 0)
        profile_release(morphs[--count]);
    return profile;
}

Design *library_design(Library *library, const char *name, PoolSetup *setup, double rate, Remarks *remarks,
                       Error *error) {
    DesignOrder order = {.rate = rate};
    Profile *base = order.profile = find_profile(library, name, &order.source, error);
    if (base && setup) {
        if (param_find(base->kind->params, "morph") < 0 || (setup->are_vowels && !base->kind->morphs_field))
            setup->morph_count = 0;
        setup->are_vowels = base->kind->morphs_field;
    }
    if (base && setup && setup->morph_count > 0) {
        order.profile = with_morphs(library, base, setup, error);
        order.source = 0;
        profile_release(base);
    }
    if (!order.profile)
        return NULL;
    Remarks own = {0};
    Design *design = design_cache_get(&library->designs, &order, &own, error);
    remarks_add(remarks, name, &own);
    profile_release(order.profile);
    if (!design)
        error_add_place(error, "%s", name);
    return design;
}

// ---- Descriptions

cJSON *library_open_profile(const Library *library, const char *name, Error *error) {
    char path[PATH_MAX];
    bool shipped = false;
    cJSON *profile = store_find(&library->store, SHELF_PROFILES, name, path, &shipped, error)
                         ? file_read_json(path, error)
                         : NULL;
    if (!profile)
        return NULL;
    cJSON *json = cJSON_CreateObject();
    char revision[REVISION_SIZE];
    store_revision(profile, revision);
    cJSON_AddStringToObject(json, "revision", revision);
    cJSON_AddBoolToObject(json, "shipped", shipped);
    if (json_set(json, "profile", profile))
        return json;
    cJSON_Delete(json);
    fail_memory(error);
    return NULL;
}

void library_revision(const Library *library, const char *name, char *revision) {
    Error ignored;
    cJSON *json = store_read(&library->store, SHELF_PROFILES, name, &ignored);
    *revision = '\0';
    if (json)
        store_revision(json, revision);
    cJSON_Delete(json);
}

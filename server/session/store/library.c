#include "server/session/store/library.h"

#include "protocol/text/names.h"
#include "server/session/pools/live_pool.h"

#include <string.h>

// Of all previews together, and of the profile of one cached design.
enum { MAX_PREVIEW_WEIGHT = 64 << 20, MAX_CACHED_WEIGHT = 2 << 20 };

bool library_open(Library *library, const char *folder, bool offline, Error *error) {
    WorkerMode mode = offline ? WORKER_INLINE : WORKER_THREAD;
    // A render has only previews in place of puts.
    library->preview_limit = offline ? MAX_PREVIEWS : 32;
    return store_open(&library->store, folder, error) &&
           (library->worker = worker_create(mode, "belfry-store", error)) &&
           (library->plotter = worker_create(mode, "belfry-plot", error));
}

void library_close(Library *library) {
    worker_destroy(library->worker);
    worker_destroy(library->plotter);
    for (int i = 0; i < library->preview_count; i++)
        design_release(library->previews[i].design);
    for (int i = 0; i < CACHED_DESIGNS; i++)
        design_release(library->cache[i]);
}

// ---- Previews

static Preview *find_preview(Library *library, const char *name) {
    for (int i = 0; i < library->preview_count; i++)
        if (names_equal(library->previews[i].name, name))
            return &library->previews[i];
    return NULL;
}

static void drop_preview(Library *library, Preview *preview) {
    design_release(preview->design);
    memmove(preview, preview + 1,
            sizeof *preview * (--library->preview_count - (preview - library->previews)));
}

bool library_end_preview(Library *library, const char *name) {
    Preview *preview = find_preview(library, name);
    if (preview)
        drop_preview(library, preview);
    return preview;
}

void library_rename_preview(Library *library, const char *name, const char *new_name) {
    library_end_preview(library, new_name);
    Preview *preview = find_preview(library, name);
    if (preview)
        snprintf(preview->name, sizeof preview->name, "%s", new_name);
}

void library_preview(Library *library, const char *name, Design *design) {
    Preview preview = {.design = design_retain(design), .weight = json_weight(design_profile(design)->json)};
    snprintf(preview.name, sizeof preview.name, "%s", name);
    library_end_preview(library, name);
    size_t weight = preview.weight;
    for (int i = 0; i < library->preview_count; i++)
        weight += library->previews[i].weight;
    while (library->preview_count == library->preview_limit ||
           (library->preview_count > 0 && weight > MAX_PREVIEW_WEIGHT)) {
        weight -= library->previews[0].weight;
        drop_preview(library, library->previews);
    }
    library->previews[library->preview_count++] = preview;
}

// ---- Designs

void library_remember(Library *library, Design *design) {
    // The newest stays whatever its size, since pools are about to ask for it.
    Design *newest = library->cache[0];
    int last =
        newest && json_weight(design_profile(newest)->json) > MAX_CACHED_WEIGHT ? 0 : CACHED_DESIGNS - 1;
    design_release(library->cache[last]);
    memmove(library->cache + 1, library->cache, sizeof(Design *) * last);
    library->cache[0] = design_retain(design);
}

static bool is_match(const Design *design, uint64_t identity, double rate) {
    return design && design_identity(design) == identity && design->rate == rate;
}

// Pools come first, so that one whose profile has not changed gets the very design that it has.
static Design *find_design(Session *session, uint64_t identity) {
    const Library *library = &session->library;
    double rate = engine_config(session->engine)->rate;
    for (int i = 0; i < session->pool_count; i++) {
        if (is_match(session->pools[i]->design, identity, rate))
            return session->pools[i]->design;
        if (is_match(session->pools[i]->body, identity, rate))
            return session->pools[i]->body;
    }
    for (int i = 0; i < library->preview_count; i++)
        if (is_match(library->previews[i].design, identity, rate))
            return library->previews[i].design;
    for (int i = 0; i < CACHED_DESIGNS; i++)
        if (is_match(library->cache[i], identity, rate))
            return library->cache[i];
    return NULL;
}

void library_warn(Session *session, const char *name, const Remarks *remarks) {
    for (int i = 0; i < remarks->count; i++) {
        Error line;
        error_set(&line, ERROR_INVALID, "%s: %s", name, remarks->lines[i]);
        session_warn(session, line.message);
    }
}

static Design *design_of(Session *session, Profile *profile, const char *name, Error *error) {
    Design *design = design_retain(find_design(session, json_hash(profile->json)));
    if (design)
        return design;
    Remarks remarks = {0};
    if (!(design = design_create(profile, engine_config(session->engine)->rate, &remarks, error)))
        return NULL;
    library_remember(&session->library, design);
    if (name)
        library_warn(session, name, &remarks);
    return design;
}

Design *library_design_again(Session *session, const Design *design, Error *error) {
    return design_of(session, design_profile(design), NULL, error);
}

static Profile *find_profile(Library *library, const char *name, Error *error) {
    library_settle(library, name);
    const Preview *preview = find_preview(library, name);
    return preview ? profile_retain(design_profile(preview->design))
                   : store_read_profile(&library->store, name, error);
}

static bool append_vowel(Library *library, cJSON *list, const char *name, const Profile *base, Error *error) {
    Profile *vowel = find_profile(library, name, error);
    if (!vowel)
        return false;
    bool fits = vowel->kind == base->kind && !profile_has_zones(vowel);
    cJSON *copy = fits ? cJSON_Duplicate(vowel->json, true) : NULL;
    profile_release(vowel);
    if (!fits)
        return fail(error, "\"%s\" is not a single %s profile", name, base->kind->name);
    cJSON_DeleteItemFromObjectCaseSensitive(copy, "vowels");
    return cJSON_AddItemToArray(list, copy) || fail_memory(error);
}

static Profile *with_vowels(Library *library, const Profile *base, const StoredName *vowels, int count,
                            Error *error) {
    if (profile_has_zones(base)) {
        fail(error, "a profile with zones keeps its vowels in each zone");
        return NULL;
    }
    cJSON *json = cJSON_Duplicate(base->json, true);
    cJSON *list = cJSON_CreateArray();
    bool whole = json_set(json, "vowels", list) || fail_memory(error);
    for (int i = 0; whole && i < count; i++)
        whole = append_vowel(library, list, vowels[i], base, error);
    if (whole)
        return profile_from_json(json, error);
    cJSON_Delete(json);
    return NULL;
}

Design *library_design(Session *session, const char *name, const StoredName *vowels, int vowel_count,
                       Error *error) {
    Profile *profile = find_profile(&session->library, name, error);
    if (profile && vowel_count > 0 && param_find(profile->kind->params, "morph") >= 0) {
        Profile *base = profile;
        profile = with_vowels(&session->library, base, vowels, vowel_count, error);
        profile_release(base);
    }
    if (!profile)
        return NULL;
    Design *design = design_of(session, profile, name, error);
    profile_release(profile);
    if (!design)
        error_add_place(error, "%s", name);
    return design;
}

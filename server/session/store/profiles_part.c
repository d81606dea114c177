// The commands of the profile store.
#include "server/session/pools/live_pool.h"

#include <string.h>

// ---- Reading

static void add_revision(cJSON *json, const cJSON *profile, bool shipped) {
    char revision[REVISION_SIZE];
    store_revision(profile, revision);
    cJSON_AddStringToObject(json, "revision", revision);
    cJSON_AddBoolToObject(json, "shipped", shipped);
}

static void describe(const Store *store, const char *name, cJSON *json) {
    char path[PATH_MAX];
    bool shipped = false;
    Error error;
    cJSON_AddStringToObject(json, "name", name);
    Profile *profile = store_find(store, SHELF_PROFILES, name, path, &shipped, &error)
                           ? file_read_profile(path, &error)
                           : NULL;
    if (!profile) {
        cJSON_AddBoolToObject(json, "shipped", shipped);
        cJSON_AddStringToObject(json, "error", error.message);
        return;
    }
    const char *description =
        cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(profile->json, "description"));
    cJSON_AddStringToObject(json, "kind", profile->kind->name);
    add_revision(json, profile->json, shipped);
    cJSON_AddNumberToObject(json, "pitch_hz", profile->pitch_hz);
    cJSON_AddStringToObject(json, "description", description ? description : "");
    if (profile_has_zones(profile))
        cJSON_AddNumberToObject(json, "zones", profile->zone_count);
    profile_release(profile);
}

static bool work_info(Errand *errand, Error *error) {
    if (!(errand->json = store_list(errand->store, SHELF_PROFILES)) ||
        !(errand->result = cJSON_CreateArray()))
        return fail_memory(error);
    const cJSON *name;
    cJSON_ArrayForEach (name, errand->json)
        describe(errand->store, name->valuestring, json_append_object(errand->result));
    return true;
}

static bool work_open(Errand *errand, Error *error) {
    char path[PATH_MAX];
    bool shipped = false;
    cJSON *profile;
    if (!store_find(errand->store, SHELF_PROFILES, errand->name, path, &shipped, error) ||
        !(profile = file_read_json(path, error)))
        return false;
    errand->result = cJSON_CreateObject();
    add_revision(errand->result, profile, shipped);
    return json_set(errand->result, "profile", profile) || fail_memory(error);
}

static bool work_achieved(Errand *errand, Error *error) {
    const Profile *profile = errand->profile;
    double hz = errand->hz > 0 ? errand->hz : profile->pitch_hz;
    const Zone *zone = hz > 0 ? profile_zone_for(profile, hz_to_note(hz), 1) : profile->zones;
    return (errand->result = profile->kind->achieved(zone->model, errand->rate, hz, error));
}

// ---- Changing

// "" if there is no such profile, or it cannot be read.
static void read_revision(const Errand *errand, const char *name, char *revision) {
    Error ignored;
    cJSON *json = store_read(errand->store, SHELF_PROFILES, name, &ignored);
    *revision = '\0';
    if (json)
        store_revision(json, revision);
    cJSON_Delete(json);
}

static void announce(const Errand *errand, const char *name) {
    char revision[REVISION_SIZE];
    if (errand->profile)
        store_revision(errand->profile->json, revision);
    else
        read_revision(errand, name, revision);
    session_announce(errand->session, "/profiles/changed",
                     cJSON_CreateStringArray((const char *[]){name, revision}, 2));
}

static bool work_design(Errand *errand, Error *error) {
    return (errand->design = design_create(errand->profile, errand->rate, &errand->remarks, error));
}

static bool work_put(Errand *errand, Error *error) {
    if (errand->has_second) {
        char revision[REVISION_SIZE];
        read_revision(errand, errand->name, revision);
        if (strcmp(revision, errand->second) != 0)
            return fail_as(error, ERROR_CONFLICT,
                           *errand->second ? "\"%s\" has been changed since it was opened"
                                           : "there is already a profile \"%s\"",
                           errand->name);
    }
    return work_design(errand, error) &&
           store_write(errand->store, SHELF_PROFILES, errand->name, errand->profile->json, error);
}

static void done_revert(Errand *errand) {
    library_end_preview(&errand->session->library, errand->name);
    pools_refresh(errand->session, errand->name, errand->when);
}

static void done_put(Errand *errand) {
    library_remember(&errand->session->library, errand->design);
    library_warn(errand->session, errand->name, &errand->remarks);
    done_revert(errand);
    announce(errand, errand->name);
}

static void done_preview(Errand *errand) {
    if (!errand->design)
        return;
    library_preview(&errand->session->library, errand->name, errand->design);
    // An editor previews at every step of a drag, and gets the remarks with the curves that it asks for.
    if (errand->session->offline)
        library_warn(errand->session, errand->name, &errand->remarks);
    pools_refresh(errand->session, errand->name, errand->when);
}

// A revert has no work, but must wait its turn behind previews.
static bool work_nothing(Errand *errand, Error *error) {
    (void)errand, (void)error;
    return true;
}

static bool work_delete(Errand *errand, Error *error) {
    return store_delete(errand->store, SHELF_PROFILES, errand->name, error);
}

static void done_delete(Errand *errand) {
    done_revert(errand);
    announce(errand, errand->name);
}

static bool work_rename(Errand *errand, Error *error) {
    if (!store_rename(errand->store, SHELF_PROFILES, errand->name, errand->second, error))
        return false;
    errand->twin_stays = store_has(errand->store, SHELF_PROFILES, errand->name);
    return true;
}

static void done_rename(Errand *errand) {
    library_rename_preview(&errand->session->library, errand->name, errand->second);
    pools_rename_profile(errand->session, errand->name, errand->twin_stays, errand->second);
    announce(errand, errand->name);
    announce(errand, errand->second);
}

// ---- Commands

static const ErrandKind INFO = {.work = work_info};
static const ErrandKind OPEN = {.work = work_open};
static const ErrandKind ACHIEVED = {work_achieved, .drawn = true};
static const ErrandKind PUT = {work_put, done_put, .changes = true};
static const ErrandKind PREVIEW = {work_design, done_preview, .changes = true, .replaced = true};
static const ErrandKind REVERT = {work_nothing, done_revert, .changes = true};
static const ErrandKind DELETE = {work_delete, done_delete, .changes = true};
static const ErrandKind RENAME = {work_rename, done_rename, .changes = true};

static const struct {
    const char *address;
    const ErrandKind *kind;
} KINDS[] = {
    {"/profiles/list", &list_errand}, {"/profiles/info", &INFO},         {"/profiles/get", &get_errand},
    {"/profiles/open", &OPEN},        {"/profiles/achieved", &ACHIEVED}, {"/profiles/put", &PUT},
    {"/profiles/preview", &PREVIEW},  {"/profiles/revert", &REVERT},     {"/profiles/delete", &DELETE},
    {"/profiles/rename", &RENAME},
};

// Each argument after the name has its own place in an errand.
static bool read_argument(Errand *errand, const ArgSpec *arg, const Value *value, Error *error) {
    if (arg->type == ARG_NUMBER) {
        errand->hz = value->number;
        return true;
    }
    if (arg->type == ARG_TEXT) {
        errand->has_second = true;
        return stored_name_set(errand->second, value->text, error);
    }
    cJSON *json = value_document(value, error);
    return json && (errand->profile = profile_from_json(json, error));
}

static bool serve(Request *request, Error *error) {
    int row = 0;
    while (strcmp(KINDS[row].address, request->spec->address) != 0)
        row++;
    const ArgSpec *args = request->spec->args;
    bool named = request->count > 0 && args->type == ARG_TEXT;
    Errand *errand =
        errand_create(request, KINDS[row].kind, SHELF_PROFILES, named ? request->args->text : NULL, error);
    if (!errand)
        return false;
    bool read = true;
    for (int i = named; read && i < request->count; i++)
        read = read_argument(errand, &args[i], &request->args[i], error);
    if (read && !request->trial)
        return errand_submit(request, errand, error);
    errand_destroy(errand);
    return read;
}

static const Handler HANDLERS[] = {
    {"/profiles/list", serve, serve},     {"/profiles/info", serve, serve},
    {"/profiles/get", serve, serve},      {"/profiles/open", serve, serve},
    {"/profiles/achieved", serve, serve}, {"/profiles/put", serve, serve},
    {"/profiles/preview", serve, serve},  {"/profiles/revert", serve, serve},
    {"/profiles/delete", serve, serve},   {"/profiles/rename", serve, serve},
};

const SessionPart profiles_part = {.handlers = HANDLERS, .handler_count = COUNT_OF(HANDLERS)};

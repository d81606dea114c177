// The store of profiles, and previews. The library is changed on the builder's threads, in the order that the
// commands' claims give.
#include "server/commands/handlers/handlers.h"

#include "dsp/base/units.h"
#include "protocol/json/fields.h"
#include "protocol/scenes/renaming.h"
#include "server/scene/phrase.h"

typedef struct {
    double rate;
    Profile *profile;
    bool needless;   // a later preview of that name has come
    bool twin_stays; // after a rename, the old name still finds a file
    char revisions[2][REVISION_SIZE];
} ProfileWork;

static void release(void *data) {
    profile_release(((ProfileWork *)data)->profile);
}

static bool begin(Request *request, Error *error) {
    ProfileWork *work = request_allocate(request, sizeof *work, release, error);
    if (work)
        work->rate = engine_config(request->scene->context.engine)->rate;
    return work &&
           (request->spec->args->names != NAMES_PROFILE || store_check_name(request->args[0].text, error));
}

static bool parse(Request *request, int index, Error *error) {
    cJSON *json = value_document(&request->args[index], error);
    return json && (((ProfileWork *)request->data)->profile = profile_from_json(json, error));
}

// ---- Reading

static bool list(Request *request, Error *error) {
    return request_reply(request, store_list(&request->scene->library.store, SHELF_PROFILES), error);
}

static bool describe(Request *request, Error *error) {
    Library *library = &request->scene->library;
    return request_reply(request, summaries_list(&library->summaries, &library->store, SHELF_PROFILES),
                         error);
}

static bool get(Request *request, Error *error) {
    return (request->result =
                store_read(&request->scene->library.store, SHELF_PROFILES, request->args[0].text, error));
}

static bool open_profile(Request *request, Error *error) {
    return (request->result = library_open_profile(&request->scene->library, request->args[0].text, error));
}

static bool draw(Request *request, Error *error) {
    if (!parse(request, 0, error))
        return false;
    const ProfileWork *work = request->data;
    const Profile *profile = work->profile;
    double hz = request_number(request, 1, profile->pitch_hz);
    const Zone *zone = hz > 0 ? profile_zone_for(profile, hz_to_note(hz), 1) : profile->zones;
    return request->trial || (request->result = profile->kind->achieved(zone->model, work->rate, hz, error));
}

static bool render(Request *request, Error *error) {
    cJSON *notes = parse(request, 0, error) ? value_document(&request->args[1], error) : NULL;
    cJSON *json = notes && request->count > 2 ? value_document(&request->args[2], error) : NULL;
    Profile *effect = json ? profile_from_json(json, error) : NULL;
    Clip clip = {0};
    bool done = notes && (request->count < 3 || effect || fail_at(error, "effect")) &&
                phrase_render(((ProfileWork *)request->data)->profile, effect, notes, &clip, error) &&
                request_reply(request, clip_to_json(&clip), error);
    clip_free(&clip);
    profile_release(effect);
    cJSON_Delete(notes);
    return done;
}

// ---- Changing

// The design stays in the cache, where the pools will find it.
static bool design(Request *request, bool remarks, Error *error) {
    const ProfileWork *work = request->data;
    Remarks own = {0};
    Design *made = design_cache_get(&request->scene->library.designs,
                                    &(DesignOrder){work->profile, work->rate, 0, true}, &own, error);
    remarks_add(remarks ? request->remarks : NULL, request->args[0].text, &own);
    design_release(made);
    return made;
}

static bool check_revision(const Request *request, Error *error) {
    const char *name = request->args[0].text, *expected = request->args[2].text;
    char revision[REVISION_SIZE];
    library_revision(&request->scene->library, name, revision);
    return strcmp(revision, expected) == 0 ||
           fail_as(error, ERROR_CONFLICT,
                   *expected ? "\"%s\" has been changed since it was opened"
                             : "there is already a profile \"%s\"",
                   name);
}

static bool put(Request *request, Error *error) {
    Library *library = &request->scene->library;
    ProfileWork *work = request->data;
    const char *name = request->args[0].text;
    if (!parse(request, 1, error))
        return false;
    if (request->trial)
        return true;
    if ((request->count > 2 && !check_revision(request, error)) || !design(request, true, error) ||
        !store_write(&library->store, SHELF_PROFILES, name, work->profile->json, error))
        return false;
    store_revision(work->profile->json, work->revisions[0]);
    library_preview(library, name, NULL);
    return true;
}

// An editor previews at every step of a drag, faster than a large profile can be designed.
static bool begin_preview(Request *request, Error *error) {
    if (!begin(request, error))
        return false;
    const Claim *own = request->call->claim;
    for (const Claim *later = own ? TAILQ_NEXT(own, link) : NULL; later; later = TAILQ_NEXT(later, link))
        ((ProfileWork *)request->data)->needless |= later->footprint.access.profile == USE_CHANGES &&
                                                    later->footprint.profile == own->footprint.profile;
    return true;
}

// An editor gets the remarks with the curves that it asks for. A needless design is left to whoever asks for
// it, in case the later command is refused.
static bool preview(Request *request, Error *error) {
    const ProfileWork *work = request->data;
    if (!parse(request, 1, error) ||
        (!request->trial && !work->needless && !design(request, request->scene->context.offline, error)))
        return false;
    if (!request->trial)
        library_preview(&request->scene->library, request->args[0].text, work->profile);
    return true;
}

static bool revert(Request *request, Error *error) {
    (void)error;
    if (!request->trial)
        library_preview(&request->scene->library, request->args[0].text, NULL);
    return true;
}

static bool delete_profile(Request *request, Error *error) {
    Library *library = &request->scene->library;
    if (request->trial)
        return true;
    if (!store_delete(&library->store, SHELF_PROFILES, request->args[0].text, error))
        return false;
    library_revision(library, request->args[0].text, ((ProfileWork *)request->data)->revisions[0]);
    return revert(request, error);
}

// A scene that cannot be read is of no use under either name, and a shipped one goes on with the shipped
// profile.
static void rename_in_scenes(const Store *store, const Renaming *renaming, Remarks *remarks) {
    cJSON *names = store_list(store, SHELF_SCENES);
    const cJSON *name;
    cJSON_ArrayForEach (name, names) {
        char path[PATH_MAX];
        bool shipped = true;
        Error error;
        store_find(store, SHELF_SCENES, name->valuestring, path, &shipped, &error);
        cJSON *scene = shipped ? NULL : file_read_json(path, &error);
        if (scene_rename_profile(scene, renaming) &&
            !store_write(store, SHELF_SCENES, name->valuestring, scene, &error))
            remark(remarks, "a scene still names \"%s\": %s", renaming->from, error.message);
        cJSON_Delete(scene);
    }
    cJSON_Delete(names);
}

static bool rename_profile(Request *request, Error *error) {
    Library *library = &request->scene->library;
    ProfileWork *work = request->data;
    if (request->trial)
        return true;
    if (!library_rename(library, request->args[0].text, request->args[1].text, error))
        return false;
    work->twin_stays = store_has(&library->store, SHELF_PROFILES, request->args[0].text);
    rename_in_scenes(&library->store,
                     &(Renaming){request->args[0].text, request->args[1].text, work->twin_stays},
                     request->remarks);
    for (int i = 0; i < 2; i++)
        library_revision(library, request->args[i].text, work->revisions[i]);
    return true;
}

// The variant is the number of names whose files have changed.
static bool conclude(Request *request, Error *error) {
    (void)error;
    Scene *scene = request->scene;
    const ProfileWork *work = request->data;
    if (request->trial)
        return true;
    Renaming change = {request->args[0].text, request->variant == 2 ? request->args[1].text : NULL,
                       work->twin_stays};
    live_room_follow_profile(&scene->room, &change);
    pools_follow_profile(&scene->pools, &change);
    for (int i = 0; i < request->variant; i++)
        scene_announce(
            &scene->context, "/profiles/changed",
            cJSON_CreateStringArray((const char *[]){request->args[i].text, work->revisions[i]}, 2));
    return true;
}

const Handler profile_handlers[] = {
    {"/profiles/list", .work = list},
    {"/profiles/info", .work = describe},
    {"/profiles/get", .work = get},
    {"/profiles/open", .work = open_profile},
    {"/profiles/achieved", begin, draw, .checks = true},
    {"/profiles/render", begin, .work = render},
    {"/profiles/put", begin, put, conclude, true, 1},
    {"/profiles/preview", begin_preview, preview, conclude, true, 0},
    {"/profiles/revert", begin, revert, conclude, true, 0},
    {"/profiles/delete", begin, delete_profile, conclude, true, 1},
    {"/profiles/rename", begin, rename_profile, conclude, true, 2},
    {0},
};

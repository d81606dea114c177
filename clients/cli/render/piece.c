#include "clients/cli/render/piece.h"

#include "protocol/midi/file.h"
#include "protocol/midi/general.h"
#include "protocol/profiles/room/kind.h"
#include "server/store/profile_store.h"
#include "server/system/log.h"

#include <stdlib.h>
#include <string.h>

#define POOL "main"

enum { POOL_VOICES = 512 };

static bool ask(Session *session, const Command *command, cJSON **result, Error *error) {
    return session_run(session, command, (When){WHEN_NOW, 0}, &(Caller){0}, result, error) != OUTCOME_REFUSED;
}

static bool run(Session *session, const char *address, const Value *args, int count, Error *error) {
    cJSON *result = NULL;
    bool done = ask(session, &(Command){address, args, count}, &result, error);
    cJSON_Delete(result);
    return done;
}

static bool set(Session *session, const char *address, double number, Error *error) {
    return run(session, address, (Value[]){value_number(number)}, 1, error);
}

static bool is_stored_name(const char *word) {
    return !strchr(word, '/') && !path_has_extension(word, ".json");
}

// The name under which a profile is previewed, and so the one that warnings give.
static const char *preview_name(const char *source) {
    const char *slash = strrchr(source, '/');
    const char *name = slash ? slash + 1 : source;
    Error unfit;
    return store_check_name(name, &unfit) ? name : "the profile";
}

static bool preview(Session *session, const char *source, const Profile *profile, Error *error) {
    return run(session, "/profiles/preview",
               (Value[]){value_text(preview_name(source)), value_from_json(profile->json)}, 2, error);
}

// The input goes straight into it, so there is no dry sound.
static bool add_room(Session *session, const char *source, const Profile *profile, Error *error) {
    session_scene(session)->room.hears_input = true;
    return preview(session, source, profile, error) &&
           run(session, "/master/room", (Value[]){value_text(preview_name(source))}, 1, error);
}

static bool add_pool(Session *session, const char *source, const Profile *profile, int voices, bool driven,
                     Error *error) {
    const Value pool[] = {value_text(POOL), value_text(preview_name(source)), value_number(voices)};
    bool added = preview(session, source, profile, error) && run(session, "/pools/add", pool, 3, error);
    return added && (profile->kind->effect || !driven ||
                     (set(session, "/pool/" POOL "/input", 1, error) &&
                      set(session, "/pool/" POOL "/strike", 0, error)));
}

// From a file, or from the store. NULL on failure.
static cJSON *read_profile(Session *session, const char *word, Error *error) {
    if (!is_stored_name(word))
        return file_read_json(word, error);
    cJSON *json = NULL;
    ask(session, &(Command){"/profiles/get", (Value[]){value_text(word)}, 1}, &json, error);
    return json;
}

static bool refuse_use(Piece *piece, const char *message, Error *error) {
    piece->misused = true;
    return fail(error, "%s", message);
}

// It takes `json`.
static bool load_profile(Piece *piece, Session *session, const PieceSources *sources, cJSON *json,
                         Error *error) {
    if (sources->profile) {
        cJSON_Delete(json);
        return refuse_use(piece, "--profile is for a score or a MIDI file, not for another profile", error);
    }
    Profile *profile = profile_from_json(json, error);
    bool filters = profile && profile->kind->effect;
    bool added = profile && set(session, "/master/limiter", 0, error) &&
                 (profile->kind == &room_profile_kind
                      ? add_room(session, sources->file, profile, error)
                      : add_pool(session, sources->file, profile, 1, sources->input, error));
    profile_release(profile);
    if (!added || (!filters && !run(session, "/pool/" POOL "/trigger", NULL, 0, error)))
        return fail_at(error, "%s", sources->file);
    piece->wants_mono = true;
    piece->wants_impulse = filters && !sources->input;
    return true;
}

static bool add_flagged_pool(Piece *piece, Session *session, const PieceSources *sources, bool needs_notes,
                             Error *error) {
    if (!sources->profile)
        return true;
    cJSON *json = read_profile(session, sources->profile, error);
    if (!json)
        return false;
    piece->wants_mono = !sources->scene;
    Profile *profile = profile_from_json(json, error);
    bool filters = profile && profile->kind->effect;
    bool added = profile && add_pool(session, sources->profile, profile, POOL_VOICES, sources->input, error);
    profile_release(profile);
    if (!added)
        return fail_at(error, "%s", sources->profile);
    return !filters || !needs_notes || fail(error, "%s: a body cannot play notes", sources->profile);
}

static bool load_json(Piece *piece, Session *session, const PieceSources *sources, cJSON *json,
                      Error *error) {
    if (cJSON_HasObjectItem(json, "kind") || !cJSON_HasObjectItem(json, "pools"))
        return load_profile(piece, session, sources, json, error);
    cJSON_Delete(json);
    if (sources->scene)
        return refuse_use(piece, "--scene is for a score or a MIDI file, not for another scene", error);
    piece->endless = true;
    return scene_load(session_scene(session), sources->file, error) &&
           add_flagged_pool(piece, session, sources, false, error);
}

// The first character that is not white space, in any of Unicode's encodings.
static bool starts_as_json(const char *bytes, size_t size) {
    size_t at = 0;
    while (at < size && strchr(" \t\r\n\xEF\xBB\xBF\xFE\xFF", bytes[at]))
        at++;
    return at < size && bytes[at] == '{';
}

static bool load_bytes(Piece *piece, Session *session, const PieceSources *sources, const char *bytes,
                       size_t size, Error *error) {
    const char *path = sources->file;
    bool midi = midi_file_recognised(bytes, size) || path_has_extension(path, ".mid") ||
                path_has_extension(path, ".midi");
    if (!midi && (path_has_extension(path, ".json") || starts_as_json(bytes, size))) {
        cJSON *json = json_parse_file_bytes(bytes, size, error);
        return json ? load_json(piece, session, sources, json, error) : fail_at(error, "%s", path);
    }
    snprintf(piece->place, sizeof piece->place, "%s: %s", path, midi ? "event" : "line");
    Remarks remarks = {0};
    if (!(midi ? midi_file_parse(&piece->score, bytes, size, &remarks, error)
               : score_parse(&piece->score, bytes, size, error)))
        return fail_at(error, "%s", path);
    if (piece->score.count == 0)
        remark(&remarks, "it has nothing to play");
    if (midi && !sources->profile && !sources->scene && !general_midi_arrange(&piece->score, &remarks, error))
        return fail_at(error, "%s", path);
    for (int i = 0; i < remarks.count; i++)
        log_line("warning: %s: %s", path, remarks.lines[i]);
    return add_flagged_pool(piece, session, sources, midi, error);
}

static bool load_file(Piece *piece, Session *session, const PieceSources *sources, Error *error) {
    size_t size;
    char *bytes = file_read(sources->file, MAX_SCORE_BYTES, &size, error);
    if (bytes) {
        bool loaded = load_bytes(piece, session, sources, bytes, size, error);
        free(bytes);
        return loaded;
    }
    Error unstored;
    cJSON *stored = error->kind == ERROR_MISSING && is_stored_name(sources->file)
                        ? read_profile(session, sources->file, &unstored)
                        : NULL;
    return stored && load_profile(piece, session, sources, stored, error);
}

bool piece_load(Piece *piece, Session *session, const PieceSources *sources, Error *error) {
    piece->endless = !sources->file;
    if (sources->scene && !scene_load(session_scene(session), sources->scene, error))
        return false;
    if (!(sources->file ? load_file(piece, session, sources, error)
                        : add_flagged_pool(piece, session, sources, false, error)))
        return false;
    return !(sources->scl || sources->kbm) ||
           tuning_load_files(&session_scene(session)->tuning, sources->scl, sources->kbm, error);
}

void piece_release(Session *session) {
    Error no_pools;
    run(session, "/pool/*/release", NULL, 0, &no_pools);
}

// The daemon's tuning.
#include "server/session/output/document.h"

#include "protocol/scala/scala.h"
#include "protocol/scenes/sections.h"
#include "protocol/text/text.h"
#include "server/engine/resources.h"

#include <stdlib.h>
#include <string.h>

bool tuning_build(const cJSON *json, Resource **resource, Error *error) {
    *resource = NULL;
    Tuning tuning;
    if (!tuning_from_json(&tuning, json, error))
        return false;
    if (!json->child)
        return true;
    TuningResource *built = resource_create(sizeof *built);
    if (!built)
        return fail_memory(error);
    built->tuning = tuning;
    *resource = &built->resource;
    return true;
}

static bool open_part(Session *session, void *state, Error *error) {
    (void)session;
    static const DocumentKind KIND = {EVENT_TUNING, "/tuning/changed", tuning_build};
    return document_open(state, &KIND, error);
}

static bool set(Request *request, Error *error) {
    cJSON *json = tuning_json_create(request->count > 0 ? request->args[0].text : NULL,
                                     request->count > 1 ? request->args[1].text : NULL);
    return document_set(request->session, request->state, json, request->when, request->trial, error);
}

static bool run_get(Request *request, Error *error) {
    Tuning tuning;
    if (!(request->result = document_save(request->session, request->state)))
        return fail_memory(error);
    if (!tuning_from_json(&tuning, request->result, error))
        return false;
    double hz[128];
    for (int note = 0; note < COUNT_OF(hz); note++)
        hz[note] = json_round(tuning_hz(&tuning, note), 9);
    return json_set(request->result, "hz", cJSON_CreateDoubleArray(hz, COUNT_OF(hz))) || fail_memory(error);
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

bool session_load_tuning(Session *session, const char *scl_path, const char *kbm_path, Error *error) {
    if (!scl_path && !kbm_path)
        return true;
    char *scl = NULL;
    char *kbm = NULL;
    bool loaded = read_scala(scl_path, &scl, error) && read_scala(kbm_path, &kbm, error) &&
                  document_set(session, session_part_state(session, &tuning_part),
                               tuning_json_create(scl, kbm), (When){WHEN_NOW, 0}, false, error);
    if (!loaded)
        name_file(error, scl_path, kbm_path);
    free(scl);
    free(kbm);
    return loaded;
}

static const Handler HANDLERS[] = {
    {"/tuning/set", set, set},
    {"/tuning/reset", .run = set},
    {"/tuning/get", .run = run_get},
};

const SessionPart tuning_part = {DOCUMENT_PART("tuning"), .open = open_part, .handlers = HANDLERS,
                                 .handler_count = COUNT_OF(HANDLERS)};

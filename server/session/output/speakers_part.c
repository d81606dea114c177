// The speakers' positions, trims and test.
#include "server/session/output/document.h"

#include "protocol/scenes/sections.h"
#include "server/engine/resources.h"

static bool build(const cJSON *json, Resource **resource, Error *error) {
    SpeakersResource *built = resource_create(sizeof *built);
    if (!built)
        return fail_memory(error);
    if (!speakers_from_json(&built->layout, json, error)) {
        resource_destroy(&built->resource);
        return false;
    }
    *resource = &built->resource;
    return true;
}

static bool open_part(Session *session, void *state, Error *error) {
    (void)session;
    static const DocumentKind KIND = {EVENT_SPEAKERS, "/speakers/changed", build};
    return document_open(state, &KIND, error);
}

static bool set(Request *request, Error *error) {
    cJSON *json = value_document(request->args, error);
    if (json && !request->trial)
        scene_warn_of_section(request->session, "speakers", json, NULL);
    return json && document_set(request->session, request->state, json, request->when, request->trial, error);
}

static bool run_get(Request *request, Error *error) {
    return (request->result = document_save(request->session, request->state)) || fail_memory(error);
}

static bool run_trim(Request *request, Error *error) {
    cJSON *json = document_save(request->session, request->state);
    if (!cJSON_IsArray(cJSON_GetObjectItemCaseSensitive(json, "channels")))
        json_set(json, "channels", cJSON_CreateArray());
    cJSON *channels = cJSON_GetObjectItemCaseSensitive(json, "channels");
    int index = (int)request->args[0].number - 1;
    for (int count = cJSON_GetArraySize(channels); count <= index; count++)
        json_append_object(channels);
    json_set(cJSON_GetArrayItem(channels, index), "trim",
             cJSON_CreateNumber(json_round(request->args[1].number, 6)));
    return document_set(request->session, request->state, json, request->when, false, error);
}

static bool test(Request *request, Error *error) {
    int channel = request->count ? (int)request->args[0].number : 0;
    if (!session_check_channel(request->session, channel, error))
        return false;
    if (!request->trial)
        session_send(request->session,
                     &(Event){EVENT_SPEAKER_TEST, .when = request->when, .param.index = channel - 1});
    return true;
}

static const Handler HANDLERS[] = {
    {"/speakers/set", set, set},
    {"/speakers/get", .run = run_get},
    {"/speakers/trim", .run = run_trim},
    {"/speakers/test", test, test},
};

const SessionPart speakers_part = {DOCUMENT_PART("speakers"), .open = open_part, .handlers = HANDLERS,
                                   .handler_count = COUNT_OF(HANDLERS)};

// Raw MIDI, and the setup that routes it.
#include "server/commands/handlers/handlers.h"

#include "protocol/commands/suggest.h"
#include "protocol/midi/edit.h"
#include "server/scene/scene_change.h"

enum { MAX_MIDI_BYTES = 1024 };

// ---- Raw MIDI

static void warn_of_program(const Caller *caller, const Command *command, const cJSON *result,
                            const Error *error) {
    (void)command, (void)result;
    if (!error)
        return;
    Error warning = *error;
    error_add_place(&warning, "MIDI program %d", (int)caller->request);
    scene_warn(caller->context, warning.message);
}

Command midi_program_command(Scene *scene, int program, Value *argument, Caller *caller) {
    *argument = value_text(scene->routes.setup.programs[program]);
    *caller = (Caller){warn_of_program, &scene->context, program, caller->sender, .origin = caller->origin};
    caller->origin.program = true;
    return (Command){"/scenes/load", argument, 1};
}

static bool gather_bytes(const Request *request, uint8_t *bytes, size_t *size, Error *error) {
    *size = 0;
    for (const Value *arg = request->args; arg < request->args + request->count; arg++) {
        bool blob = arg->type == VALUE_BYTES;
        if (!blob && !(arg->type == VALUE_NUMBER && arg->number >= 0 && arg->number <= UINT8_MAX &&
                       arg->number == floor(arg->number)))
            return fail(error, "argument %d is not a byte: a whole number from 0 to 255",
                        (int)(arg - request->args) + 1);
        if ((blob ? arg->size : 1) > MAX_MIDI_BYTES - *size)
            return fail_as(error, ERROR_LIMIT, "more than the limit of %d bytes", MAX_MIDI_BYTES);
        if (!blob)
            bytes[(*size)++] = (uint8_t)arg->number;
        for (size_t i = 0; blob && i < arg->size; i++)
            bytes[(*size)++] = ((const uint8_t *)arg->bytes)[i];
    }
    return true;
}

// The router would report a program change a tick later, after the notes behind it had played in the old
// scene. So the scene is loaded next, and then the rest is played.
static bool change_program(Request *request, const uint8_t *message, uint8_t *rest, const uint8_t *end,
                           Error *error) {
    const uint8_t *first = rest;
    while (first < end && *first >= MIDI_FIRST_REAL_TIME)
        first++;
    if (first < end && *first < MIDI_NOTE_OFF)
        *--rest = message[0]; // the running status
    Value name, bytes = {.type = VALUE_BYTES, .bytes = rest, .size = end - rest};
    Caller loader = request->call->caller, player = loader;
    Command load = midi_program_command(request->scene, message[1], &name, &loader);
    player.answer = NULL;
    return call_add_follow_up(&request->follow_ups, request->call, &load, &loader, error) &&
           (rest == end || call_add_follow_up(&request->follow_ups, request->call,
                                              &(Command){request->spec->address, &bytes, 1}, &player, error));
}

static bool play(Request *request, Error *error) {
    uint8_t bytes[MAX_MIDI_BYTES];
    size_t size;
    if (!gather_bytes(request, bytes, &size, error))
        return false;
    MidiStream stream = {.next = bytes, .end = bytes + size};
    Event event = {
        .type = EVENT_MIDI, .when = request->when, .midi.sender = request->call->caller.origin.midi};
    const uint8_t *message = event.midi.bytes;
    while (!request->trial && (event.midi.size = midi_stream_next(&stream, event.midi.bytes))) {
        if (midi_type(message[0]) != MIDI_PROGRAM || event.midi.size != 2)
            scene_send(&request->scene->context, &event);
        else if (*request->scene->routes.setup.programs[message[1]])
            return change_program(request, message, bytes + (stream.next - bytes), stream.end, error);
    }
    return true;
}

// ---- Routes and controls

static MidiSetup *edit(const Request *request) {
    return routes_edit(&request->scene->routes);
}

static bool commit(Request *request, Error *error) {
    return routes_commit(&request->scene->routes, request->scene->routes.learning, request->when, error);
}

// Names the arguments, so that the scene's reader can check them. NULL if there is not enough memory.
static cJSON *name_arguments(const Request *request) {
    cJSON *json = cJSON_CreateObject();
    for (int i = 0; i < request->count; i++) {
        const Value *arg = &request->args[i];
        const ArgSpec *spec = &request->spec->args[i];
        if (!json_set(json, spec->name,
                      spec->type == ARG_TEXT ? cJSON_CreateString(arg->text) : value_to_json(arg))) {
            cJSON_Delete(json);
            return NULL;
        }
    }
    return json;
}

static bool add_route(Request *request, Error *error) {
    MidiRoute route;
    cJSON *json = name_arguments(request);
    bool read = json ? midi_route_from_json(&route, json, error) : fail_memory(error);
    cJSON_Delete(json);
    return read && (route.pool.pattern || pools_require(&request->scene->pools, route.pool.text, error)) &&
           midi_setup_add_route(edit(request), &route, error) && commit(request, error);
}

static bool remove_routes(Request *request, Error *error) {
    midi_setup_remove_routes(edit(request), request_text(request, 0, NULL));
    return commit(request, error);
}

// The parameter in that pool, or with none in any kind. NULL if there is none.
static const ParamSpec *find_param(const LivePool *pool, const char *name) {
    for (int i = 0; profile_kind_at(i); i++) {
        const ParamSet *params = pool ? live_pool_params(pool) : profile_kind_at(i)->params;
        int index = param_find(params, name);
        if (index >= 0)
            return param_spec(params, index);
    }
    return NULL;
}

static bool check_end(const ParamSpec *spec, double end, Error *error) {
    Value value = value_number(end);
    return isnan(end) || param_check(spec, &value, error);
}

static bool check_control(const Pools *pools, const MidiControl *control, Error *error) {
    static const ParamSpec MASTER = {"gain", .min = MIN_MASTER_DB, .max = MAX_MASTER_DB};
    const LivePool *pool = NULL;
    if (*control->pool.text && !control->pool.pattern &&
        !(pool = pools_require(pools, control->pool.text, error)))
        return false;
    const ParamSpec *spec = *control->pool.text ? find_param(pool, control->param) : &MASTER;
    if (!spec) {
        fail_unknown_param(control->param, pool ? live_pool_params(pool) : NULL, error);
        error->kind = ERROR_MISSING;
        return false;
    }
    return control->pool.pattern ||
           (check_end(spec, control->low, error) && check_end(spec, control->high, error));
}

static bool add_control(Request *request, Error *error) {
    MidiControl control;
    cJSON *json = name_arguments(request);
    bool read = json ? midi_control_from_json(&control, json, error) : fail_memory(error);
    cJSON_Delete(json);
    return read && check_control(&request->scene->pools, &control, error) &&
           midi_setup_add_control(edit(request), &control, error) && commit(request, error);
}

static bool remove_controls(Request *request, Error *error) {
    MidiControl control;
    if (request->count && !midi_control_aim(&control, request->args[0].text, error))
        return false;
    midi_setup_remove_controls(edit(request), request->count ? &control : NULL);
    return commit(request, error);
}

static bool learn(Request *request, Error *error) {
    const char *target = request_text(request, 0, "");
    MidiControl pending = {.low = request_number(request, 1, NAN), .high = request_number(request, 2, NAN)};
    if (*target && !(midi_control_aim(&pending, target, error) &&
                     check_control(&request->scene->pools, &pending, error) &&
                     midi_setup_learn_control(edit(request), &pending, error)))
        return false;
    edit(request);
    request->scene->routes.pending = pending;
    return routes_commit(&request->scene->routes, *target, request->when, error);
}

// ---- The rest of the setup

static bool find_scene(Request *request, Error *error) {
    const char *scene = request_text(request, 1, "");
    char path[PATH_MAX];
    return !*scene || store_find(&request->scene->library.store, SHELF_SCENES, scene, path, NULL, error);
}

static bool set_program(Request *request, Error *error) {
    snprintf(edit(request)->programs[(int)request->args[0].number], MAX_PROGRAM_SCENE + 1, "%s",
             request_text(request, 1, ""));
    return commit(request, error);
}

static bool set_zones(Request *request, Error *error) {
    MpeZones zones = {(int)request->args[0].number, (int)request_number(request, 1, 0)};
    edit(request)->mpe = zones;
    return mpe_zones_check(zones, error) && commit(request, error);
}

static bool set_bend_range(Request *request, Error *error) {
    edit(request)->bend_range = request->args[0].number;
    return commit(request, error);
}

static bool read_all(Request *request, Error *error) {
    SceneChange *change = request->data;
    cJSON *json = value_document(request->args, error);
    if (!json ||
        !((json_set(change->json, "midi", json) && (change->midi = malloc(sizeof(MidiSetup)))) ||
          fail_memory(error)) ||
        !midi_setup_from_json(change->midi, json, error))
        return false;
    scene_review(change->json, NULL, PRESENT_SCENE, &request->scene->library, request->remarks);
    return true;
}

static bool set_all(Request *request, Error *error) {
    request->scene->routes.draft = *((const SceneChange *)request->data)->midi;
    return commit(request, error);
}

static bool get_all(Request *request, Error *error) {
    const Routes *routes = &request->scene->routes;
    cJSON *pending = routes->learning ? midi_control_to_json(&routes->pending) : NULL;
    cJSON *target = pending ? cJSON_DetachItemFromObjectCaseSensitive(pending, "target") : cJSON_CreateNull();
    cJSON_Delete(pending);
    return json_set(request->result = midi_setup_to_json(&routes->setup), "learning", target) ||
           fail_memory(error);
}

const Handler midi_handlers[] = {
    {"/midi", play, .checks = true},
    {"/midi/route", .run = add_route},
    {"/midi/unroute", .run = remove_routes},
    {"/midi/map", .run = add_control},
    {"/midi/unmap", .run = remove_controls},
    {"/midi/learn", .run = learn},
    {"/midi/program", .work = find_scene, .then = set_program},
    {"/midi/mpe", .run = set_zones},
    {"/midi/bend-range", .run = set_bend_range},
    {"/midi/set", begin_section, read_all, .then = set_all},
    {"/midi/get", .run = get_all},
    {0},
};

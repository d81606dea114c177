// The MIDI setup: its commands, its section of the scene, learning and program changes.
#include "dsp/base/units.h"
#include "protocol/commands/suggest.h"
#include "protocol/midi/edit.h"
#include "server/midi/router.h"
#include "server/session/state.h"
#include "server/store/profile_store.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_MIDI_BYTES = 1024 };

typedef struct {
    MidiSetup setup;
    MidiSetup draft; // what a command edits, so that a refusal changes nothing
    bool learning;
    MidiControl pupil;   // the control that waits for its source
    RouterState playing; // the audio thread's
} MidiState;

typedef struct {
    MidiSetup setup;
    Router *router; // NULL if the scene has no MIDI section
} Prepared;

static const When NOW = {WHEN_NOW, 0};

static bool send_router(Session *session, Router *router, When when, Error *error) {
    if (!router)
        return fail_memory(error);
    return session_send(
               session,
               &(Event){.type = EVENT_MIDI_SETUP, .when = when, .resource = &router->base.resource}) ||
           fail_as(error, ERROR_LIMIT, "the engine's queue is full");
}

static void announce(Session *session) {
    session_touch(session);
    session_announce(session, "/midi/changed", NULL);
}

static MidiSetup *begin_draft(MidiState *state) {
    state->draft = state->setup;
    return &state->draft;
}

static bool adopt_draft(Session *session, MidiState *state, bool learning, When when, Error *error) {
    if (!send_router(session, router_create(&state->draft, &state->playing, learning), when, error))
        return false;
    state->setup = state->draft;
    state->learning = learning;
    announce(session);
    return true;
}

static bool adopt(Request *request, Error *error) {
    MidiState *state = request->state;
    return adopt_draft(request->session, state, state->learning, request->when, error);
}

// ---- Raw MIDI

static void change_program(Session *session, const MidiState *state, int program, When when) {
    char scene[MAX_PROGRAM_SCENE + 1]; // a copy, since the scene may give this program another
    memcpy(scene, state->setup.programs[program], sizeof scene);
    Command load = {"/scenes/load", (Value[]){value_text(scene)}, 1};
    cJSON *result;
    Error error;
    if (*scene && session_dispatch(session, &load, when, &(Caller){0}, &result, &error) == OUTCOME_REFUSED) {
        error_add_place(&error, "MIDI program %d", program);
        session_warn(session, error.message);
    }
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

static bool check_midi(Request *request, Error *error) {
    uint8_t bytes[MAX_MIDI_BYTES];
    size_t size;
    return gather_bytes(request, bytes, &size, error);
}

static bool play_midi(Request *request, Error *error) {
    uint8_t bytes[MAX_MIDI_BYTES];
    size_t size;
    if (!gather_bytes(request, bytes, &size, error))
        return false;
    MidiStream stream = {.next = bytes, .end = bytes + size};
    Event event = {.type = EVENT_MIDI, .when = request->when, .midi.sender = request->caller->midi_sender};
    while ((event.midi.size = midi_stream_next(&stream, event.midi.bytes))) {
        // The router would report it a tick later, after the notes that follow it had played in the old
        // scene.
        if (midi_type(event.midi.bytes[0]) == MIDI_PROGRAM && event.midi.size == 2)
            change_program(request->session, request->state, event.midi.bytes[1], request->when);
        else
            session_send(request->session, &event);
    }
    return true;
}

// ---- Routes and controls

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

static bool check_pool(Session *session, const PoolChoice *pool, Error *error) {
    return pool->pattern || session_find_pool(session, pool->text) ||
           fail_missing_pool(session, pool->text, error);
}

static bool add_route(Request *request, Error *error) {
    MidiRoute route;
    cJSON *json = name_arguments(request);
    bool read = json ? midi_route_from_json(&route, json, error) : fail_memory(error);
    cJSON_Delete(json);
    return read && check_pool(request->session, &route.pool, error) &&
           midi_setup_add_route(begin_draft(request->state), &route, error) && adopt(request, error);
}

static bool remove_routes(Request *request, Error *error) {
    midi_setup_remove_routes(begin_draft(request->state), request->count ? request->args[0].text : NULL);
    return adopt(request, error);
}

// The parameter in the control's pool, or for a pattern in any kind. NULL if there is none.
static const ParamSpec *target_spec(Session *session, const MidiControl *control) {
    static const ParamSpec master_gain = {"gain", .min = MIN_MASTER_DB, .max = MAX_MASTER_DB};
    if (!*control->pool.text)
        return &master_gain;
    const LivePool *pool = session_find_pool(session, control->pool.text);
    for (int i = 0; profile_kind_at(i); i++) {
        const ParamSet *params = pool ? live_pool_params(pool) : profile_kind_at(i)->params;
        int index = param_find(params, control->param);
        if (index >= 0)
            return param_spec(params, index);
    }
    return NULL;
}

static bool check_end(const ParamSpec *spec, double end, Error *error) {
    Value value = value_number(end);
    return isnan(end) || param_check(spec, &value, error);
}

static bool check_control(Session *session, const MidiControl *control, Error *error) {
    if (*control->pool.text && !check_pool(session, &control->pool, error))
        return false;
    const ParamSpec *spec = target_spec(session, control);
    if (!spec) {
        const LivePool *pool = session_find_pool(session, control->pool.text);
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
    return read && check_control(request->session, &control, error) &&
           midi_setup_add_control(begin_draft(request->state), &control, error) && adopt(request, error);
}

static bool remove_controls(Request *request, Error *error) {
    MidiControl control;
    if (request->count && !midi_control_aim(&control, request->args[0].text, error))
        return false;
    midi_setup_remove_controls(begin_draft(request->state), request->count ? &control : NULL);
    return adopt(request, error);
}

static bool learn(Request *request, Error *error) {
    MidiState *state = request->state;
    const Value *args = request->args;
    bool starts = request->count > 0 && *args[0].text;
    MidiControl pupil = {.low = request->count > 1 ? args[1].number : NAN,
                         .high = request->count > 2 ? args[2].number : NAN};
    if (starts &&
        !(midi_control_aim(&pupil, args[0].text, error) && check_control(request->session, &pupil, error) &&
          midi_setup_learn_control(begin_draft(state), &pupil, error)))
        return false;
    begin_draft(state);
    if (!adopt_draft(request->session, state, starts, request->when, error))
        return false;
    state->pupil = pupil;
    return true;
}

// ---- The rest of the setup

static bool set_program(Request *request, Error *error) {
    const char *scene = request->count > 1 ? request->args[1].text : "";
    char path[PATH_MAX];
    if (*scene)
        library_settle(&request->session->library, scene); // it may be on its way to the disk
    if (*scene && !store_find(&request->session->library.store, SHELF_SCENES, scene, path, NULL, error))
        return false;
    snprintf(begin_draft(request->state)->programs[(int)request->args[0].number], MAX_PROGRAM_SCENE + 1, "%s",
             scene);
    return adopt(request, error);
}

static bool set_zones(Request *request, Error *error) {
    MpeZones zones = {(int)request->args[0].number, request->count > 1 ? (int)request->args[1].number : 0};
    begin_draft(request->state)->mpe = zones;
    return mpe_zones_check(zones, error) && adopt(request, error);
}

static bool set_bend_range(Request *request, Error *error) {
    begin_draft(request->state)->bend_range = request->args[0].number;
    return adopt(request, error);
}

static bool set_all(Request *request, Error *error) {
    cJSON *json = value_document(&request->args[0], error);
    bool read = json && midi_setup_from_json(begin_draft(request->state), json, error);
    if (read)
        scene_warn_of_section(request->session, "midi", json, NULL);
    cJSON_Delete(json);
    return read && adopt(request, error);
}

static bool get_all(Request *request, Error *error) {
    const MidiState *state = request->state;
    cJSON *pupil = state->learning ? midi_control_to_json(&state->pupil) : NULL;
    cJSON *target = pupil ? cJSON_DetachItemFromObjectCaseSensitive(pupil, "target") : cJSON_CreateNull();
    cJSON_Delete(pupil);
    cJSON *json = midi_setup_to_json(&state->setup);
    if (!json_set(json, "learning", target)) {
        cJSON_Delete(json);
        return fail_memory(error);
    }
    request->result = json;
    return true;
}

// ---- What the router reports

static bool take_controller(Session *session, MidiState *state, MidiMessage message, Error *error) {
    int channel = midi_channel(message.bytes[0]);
    if (message.bytes[1] == CC_DATA) {
        begin_draft(state)->mpe = mpe_zones_with(state->setup.mpe, channel > 0, message.bytes[2]);
        return adopt_draft(session, state, state->learning, NOW, error);
    }
    state->pupil.source = message.bytes[1];
    state->pupil.channel = mpe_leader(state->setup.mpe, channel) + 1;
    return !state->learning || (midi_setup_learn_control(begin_draft(state), &state->pupil, error) &&
                                adopt_draft(session, state, false, NOW, error));
}

// Of several program changes, as when a dial is spun, only the last loads its scene.
static void tick(Session *session, void *context) {
    MidiState *state = context;
    int program = -1;
    Error error;
    for (MidiMessage message; engine_next_midi(session_engine(session), &message);) {
        if (midi_type(message.bytes[0]) == MIDI_PROGRAM)
            program = *state->setup.programs[message.bytes[1]] ? message.bytes[1] : program;
        else if (!take_controller(session, state, message, &error))
            session_warn(session, error.message);
    }
    if (program >= 0)
        change_program(session, state, program, NOW);
}

// ---- Life and scenes

static bool open_part(Session *session, void *context, Error *error) {
    (void)session;
    (void)error;
    midi_setup_init(&((MidiState *)context)->setup);
    return true;
}

static bool furnish(Session *session, void *context, Error *error) {
    MidiState *state = context;
    router_state_init(&state->playing);
    return send_router(session, router_create(&state->setup, &state->playing, state->learning), NOW, error);
}

static void discard(void *context) {
    Prepared *prepared = context;
    if (prepared)
        free(prepared->router);
    free(prepared);
}

static void *prepare(Session *session, void *context, const cJSON *json, Error *error) {
    (void)session;
    MidiState *state = context;
    Prepared *prepared = calloc(1, sizeof *prepared);
    bool ready = prepared || fail_memory(error);
    if (ready && json)
        ready = midi_setup_from_json(&prepared->setup, json, error) &&
                ((prepared->router = router_create(&prepared->setup, &state->playing, state->learning)) ||
                 fail_memory(error));
    if (ready)
        return prepared;
    discard(prepared);
    return NULL;
}

static void commit(Session *session, void *context, void *ready, When when) {
    MidiState *state = context;
    Prepared *prepared = ready;
    Error full;
    if (prepared->router && send_router(session, prepared->router, when, &full)) {
        for (int i = 0; i < MIDI_VALUES; i++)
            if (!*prepared->setup.programs[i])
                memcpy(prepared->setup.programs[i], state->setup.programs[i],
                       sizeof state->setup.programs[i]);
        state->setup = prepared->setup;
        announce(session);
    }
    free(prepared);
}

static cJSON *save(Session *session, void *context) {
    (void)session;
    return midi_setup_to_json(&((MidiState *)context)->setup);
}

static const Handler HANDLERS[] = {
    {"/midi", play_midi, check_midi},
    {"/midi/route", add_route, NULL},
    {"/midi/unroute", remove_routes, NULL},
    {"/midi/map", add_control, NULL},
    {"/midi/unmap", remove_controls, NULL},
    {"/midi/learn", learn, NULL},
    {"/midi/program", set_program, NULL},
    {"/midi/mpe", set_zones, NULL},
    {"/midi/bend-range", set_bend_range, NULL},
    {"/midi/set", set_all, NULL},
    {"/midi/get", get_all, NULL},
};

const SessionPart midi_part = {
    .state_size = sizeof(MidiState),
    .open = open_part,
    .furnish = furnish,
    .tick = tick,
    .handlers = HANDLERS,
    .handler_count = COUNT_OF(HANDLERS),
    .scene = {"midi", prepare, commit, discard, save},
};

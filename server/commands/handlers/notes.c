// Notes and parameters: the commands that go straight to the engine.
#include "server/commands/handlers/handlers.h"

#include "dsp/base/hash.h"
#include "protocol/scenes/modulators.h"

#include <string.h>

static const ParamSpec HZ_KEY = {"hz", "Hz", MIN_NOTE_HZ, .max = MAX_NOTE_HZ};

// The notes of `trigger` share an id that no sender can give: those are odd.
enum { TRIGGER_ID = 2 };

static bool read_id(const Value *value, uint64_t *id, Error *error) {
    double number = value->number + 0.0; // the sum turns -0 into 0
    if (value->type == VALUE_NUMBER)
        *id = hash_bytes(&number, sizeof number) << 1 | 1;
    else if (value->type == VALUE_TEXT)
        *id = hash_bytes(value->text, strlen(value->text)) << 1 | 1;
    else
        return fail(error, "an id is text or a number");
    return true;
}

static bool read_target(const Value *value, NoteEvent *note, Error *error) {
    note->note = value->type == VALUE_NUMBER ? value->number : NAN;
    return read_id(value, &note->id, error) || fail_at(error, "note");
}

static bool read_key(const ParamSet *set, const Value *pair, bool starting, NoteEvent *note, Error *error) {
    if (pair->type != VALUE_TEXT)
        return fail(error, "expected the name of a key, such as \"pan\", before each value");
    if (strcmp(pair->text, "id") == 0)
        return starting ? read_id(pair + 1, &note->id, error) : fail(error, "a voice's id cannot be changed");
    if (strcmp(pair->text, "hz") == 0) {
        note->hz = pair[1].number;
        return param_check(&HZ_KEY, pair + 1, error);
    }
    int index = param_named(set, pair->text, error);
    if (index < 0 || !param_check(param_spec(set, index), pair + 1, error))
        return false;
    if (param_spec(set, index)->combine == PARAM_POOL_ONLY)
        return fail(error, "%s: only a whole pool has it", pair->text);
    if (note->key_count == MAX_NOTE_KEYS)
        return fail_as(error, ERROR_LIMIT, "a command takes at most %d keys", MAX_NOTE_KEYS);
    note->keys[note->key_count] = index;
    note->values[note->key_count++] = pair[1].number;
    return true;
}

static bool read_keys(const Request *request, int first, bool starting, NoteEvent *note, Error *error) {
    if ((request->count - first) % 2)
        return fail(error, "each key needs a value");
    for (int i = first; i < request->count; i += 2)
        if (!read_key(live_pool_params(request->pool), &request->args[i], starting, note, error))
            return false;
    return true;
}

static bool send_note(const Request *request, EventType type, const NoteEvent *note, bool every,
                      Error *error) {
    const LivePool *live = request->pool;
    if (!live_pool_has(live, request->spec->needs))
        return fail(error, "the pool \"%s\" is a body: it filters its input, and plays no notes",
                    live->setup.name);
    if (!request->trial)
        scene_send(&request->scene->context, &(Event){type, every, request->when, .pool = live->pool,
                                                      .params = live_pool_params(live), .note = *note});
    return true;
}

static bool on(Request *request, Error *error) {
    bool has_velocity = request->count > 1 && request->args[1].type == VALUE_NUMBER;
    NoteEvent note = {.note = request->args[0].number,
                      .velocity = has_velocity ? request->args[1].number : 1};
    if (!read_keys(request, 1 + has_velocity, true, &note, error))
        return false;
    if (note.velocity == 0 && note.id)
        note.note = NAN;
    return send_note(request, note.velocity > 0 ? EVENT_NOTE_ON : EVENT_NOTE_OFF, &note, false, error);
}

static bool off(Request *request, Error *error) {
    NoteEvent note = {0};
    return read_target(request->args, &note, error) &&
           send_note(request, EVENT_NOTE_OFF, &note, false, error);
}

static bool trigger(Request *request, Error *error) {
    NoteEvent note = {
        .note = NAN, .id = TRIGGER_ID, .velocity = request->count ? request->args[0].number : 1};
    return send_note(request, note.velocity > 0 ? EVENT_NOTE_ON : EVENT_NOTE_OFF, &note, false, error);
}

static bool set(Request *request, Error *error) {
    NoteEvent note = {0};
    return read_target(request->args, &note, error) && read_keys(request, 1, false, &note, error) &&
           send_note(request, EVENT_NOTE_SET, &note, false, error);
}

static bool ramp(Request *request, Error *error) {
    NoteEvent note = {.seconds = request->args[3].number};
    return read_target(request->args, &note, error) &&
           read_key(live_pool_params(request->pool), request->args + 1, false, &note, error) &&
           send_note(request, EVENT_NOTE_SET, &note, false, error);
}

static bool release(Request *request, Error *error) {
    pools_set_param(&request->scene->pools, request->pool, (ParamEvent){PARAM_SUSTAIN, 0, 0}, request->when);
    return send_note(request, EVENT_NOTE_OFF, &(NoteEvent){0}, true, error);
}

static bool set_param(Request *request, Error *error) {
    if (!param_check(param_spec(live_pool_params(request->pool), request->param), request->args, error))
        return false;
    ParamEvent param = {request->param, request->args[0].number,
                        request->count > 1 ? request->args[1].number : 0};
    if (!request->trial)
        pools_set_param(&request->scene->pools, request->pool, param, request->when);
    return true;
}

static bool modulate(Request *request, Error *error) {
    const Value *args = request->args;
    Modulation modulation = {
        .hz = args[2].number, .depth = args[3].number, .spread = request_number(request, 4, 0)};
    // OSC's floats cannot hold 0.1, and the sender means the shortest decimal.
    if (modulation.hz == (float)modulation.hz)
        modulation.hz = param_to_number((float)modulation.hz);
    int index = param_named(live_pool_params(request->pool), args[0].text, error);
    return index >= 0 && modulation_shape_named(args[1].text, &modulation.shape, error) &&
           (request->trial ||
            pools_modulate(&request->scene->pools, request->pool, index, &modulation, request->when, error));
}

const Handler note_handlers[] = {
    {POOL_PREFIX "ramp", ramp, .checks = true},
    {POOL_PREFIX "modulate", modulate, .checks = true},
    {POOL_PREFIX "on", on, .checks = true},
    {POOL_PREFIX "off", off, .checks = true},
    {POOL_PREFIX "trigger", trigger, .checks = true},
    {POOL_PREFIX "set", set, .checks = true},
    {POOL_PREFIX "release", .run = release},
    {POOL_PARAM_ADDRESS, set_param, .checks = true},
    {0},
};

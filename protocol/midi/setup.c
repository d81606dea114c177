#include "protocol/midi/setup.h"

#include "dsp/base/units.h"
#include "protocol/commands/pattern.h"
#include "protocol/json/fields.h"
#include "protocol/scenes/pool_setup.h"
#include "protocol/text/names.h"

#include <stdio.h>
#include <string.h>

#define MASTER_GAIN_ADDRESS "/master/gain"
#define POOL_START "/pool/"
#define CHANNEL_FIELD ((NumberField){"channel", 0, MIDI_CHANNELS})

enum { USUAL_BEND_RANGE = 2 };

static const char *const NAMED_SOURCES[] = {"pressure", "timbre", NULL};

bool mpe_zones_check(MpeZones zones, Error *error) {
    return !zones.lower || !zones.upper || zones.lower + zones.upper <= SHARED_MEMBERS ||
           fail(error, "two zones can have %d member channels between them, not %d", SHARED_MEMBERS,
                zones.lower + zones.upper);
}

void midi_setup_init(MidiSetup *setup) {
    memset(setup, 0, sizeof *setup);
    setup->bend_range = USUAL_BEND_RANGE;
}

static bool choose_pool(PoolChoice *choice, const char *text, size_t length, Error *error) {
    if (length == 0 || length > MAX_POOL_NAME || strcspn(text, " /#") < length)
        return fail(error, "a pool's name or pattern has 1 to %d bytes, and no space, / or #", MAX_POOL_NAME);
    *(char *)mempcpy(choice->text, text, length) = '\0';
    choice->pattern = pattern_has_wildcards(choice->text);
    return true;
}

static bool is_object(const cJSON *json, Error *error) {
    return cJSON_IsObject(json) || fail(error, "expected an object");
}

bool midi_route_from_json(MidiRoute *route, const cJSON *json, Error *error) {
    *route = (MidiRoute){.high = MIDI_TOP, .curve = 1};
    const char *pool;
    return is_object(json, error) && field_word(json, "pool", REQUIRED, &pool, error) &&
           choose_pool(&route->pool, pool, strlen(pool), error) &&
           field_int(json, CHANNEL_FIELD, OPTIONAL, &route->channel, error) &&
           field_int(json, (NumberField){"low", 0, MIDI_TOP}, OPTIONAL, &route->low, error) &&
           field_int(json, (NumberField){"high", route->low, MIDI_TOP}, OPTIONAL, &route->high, error) &&
           field_number(json, (NumberField){"transpose", -MAX_TRANSPOSE, MAX_TRANSPOSE}, OPTIONAL,
                        &route->transpose, error) &&
           field_number(json, (NumberField){"curve", MIN_VELOCITY_CURVE, MAX_VELOCITY_CURVE}, OPTIONAL,
                        &route->curve, error);
}

bool midi_control_aim(MidiControl *control, const char *address, Error *error) {
    const char *param = strrchr(address, '/');
    bool master = strcmp(address, MASTER_GAIN_ADDRESS) == 0;
    bool in_pool =
        strncmp(address, POOL_START, strlen(POOL_START)) == 0 && param >= address + strlen(POOL_START);
    if (!param || !(master || in_pool) || !param[1] || strlen(param + 1) > MAX_PARAM_NAME)
        return fail(error, "the target must be /pool/NAME/PARAM or " MASTER_GAIN_ADDRESS ", not \"%s\"",
                    address);
    memcpy(control->param, param + 1, strlen(param));
    control->pool = (PoolChoice){0};
    const char *pool = address + strlen(POOL_START);
    return master || choose_pool(&control->pool, pool, param - pool, error);
}

static bool read_source(const cJSON *json, int *source, Error *error) {
    const cJSON *field;
    if (!field_any(json, "source", REQUIRED, &field, error))
        return false;
    if (cJSON_IsString(field)) {
        if (!field_choice(json, "source", NAMED_SOURCES, REQUIRED, source, error))
            return false;
        *source += SOURCE_PRESSURE;
        return true;
    }
    return field_int(json, (NumberField){"source", 0, MIDI_TOP}, REQUIRED, source, error) &&
           (midi_is_knob(*source) ||
            fail(error, "source: controller %d is kept for banks, registered parameters or modes", *source));
}

bool midi_control_from_json(MidiControl *control, const cJSON *json, Error *error) {
    *control = (MidiControl){.low = NAN, .high = NAN};
    const char *target;
    return is_object(json, error) && read_source(json, &control->source, error) &&
           field_text(json, "target", REQUIRED, &target, error) && midi_control_aim(control, target, error) &&
           field_number(json, (NumberField){"low", -1e9, 1e9}, OPTIONAL, &control->low, error) &&
           field_number(json, (NumberField){"high", -1e9, 1e9}, OPTIONAL, &control->high, error) &&
           field_int(json, CHANNEL_FIELD, OPTIONAL, &control->channel, error);
}

static bool add_route(MidiSetup *setup, const cJSON *json, Error *error) {
    return midi_route_from_json(&setup->routes[setup->route_count++], json, error);
}

static bool add_control(MidiSetup *setup, const cJSON *json, Error *error) {
    return midi_control_from_json(&setup->controls[setup->control_count++], json, error);
}

static bool add_program(MidiSetup *setup, const cJSON *json, Error *error) {
    int program;
    const char *scene;
    if (!is_object(json, error) ||
        !field_int(json, (NumberField){"program", 0, MIDI_TOP}, REQUIRED, &program, error) ||
        !field_text(json, "scene", REQUIRED, &scene, error))
        return false;
    if (!*scene || strlen(scene) > MAX_PROGRAM_SCENE)
        return fail(error, "scene: a name has 1 to %d bytes", MAX_PROGRAM_SCENE);
    if (*setup->programs[program])
        return fail(error, "program %d appears twice", program);
    memcpy(setup->programs[program], scene, strlen(scene) + 1);
    return true;
}

static bool read_list(MidiSetup *setup, const cJSON *json, NumberField count,
                      bool (*add)(MidiSetup *, const cJSON *, Error *), Error *error) {
    const cJSON *list = NULL;
    const cJSON *item;
    int index = 0;
    if (!field_list(json, count, OPTIONAL, &list, error))
        return false;
    cJSON_ArrayForEach (item, list) {
        if (!add(setup, item, error))
            return fail_at(error, "%s[%d]", count.key, index);
        index++;
    }
    return true;
}

static bool read_zones(const cJSON *json, MpeZones *zones, Error *error) {
    return (field_int(json, (NumberField){"lower", 0, MAX_MPE_MEMBERS}, OPTIONAL, &zones->lower, error) &&
            field_int(json, (NumberField){"upper", 0, MAX_MPE_MEMBERS}, OPTIONAL, &zones->upper, error) &&
            mpe_zones_check(*zones, error)) ||
           fail_at(error, "mpe");
}

bool midi_setup_from_json(MidiSetup *setup, const cJSON *json, Error *error) {
    midi_setup_init(setup);
    const cJSON *mpe = NULL;
    return is_object(json, error) &&
           read_list(setup, json, (NumberField){"routes", 0, MAX_MIDI_ROUTES}, add_route, error) &&
           read_list(setup, json, (NumberField){"controls", 0, MAX_MIDI_CONTROLS}, add_control, error) &&
           read_list(setup, json, (NumberField){"programs", 0, MIDI_VALUES}, add_program, error) &&
           field_number(json, (NumberField){"bend_range", 0, MAX_BEND_RANGE}, OPTIONAL, &setup->bend_range,
                        error) &&
           field_object(json, "mpe", OPTIONAL, &mpe, error) && (!mpe || read_zones(mpe, &setup->mpe, error));
}

static void write_route(cJSON *json, const MidiRoute *route) {
    cJSON_AddStringToObject(json, "pool", route->pool.text);
    cJSON_AddNumberToObject(json, "channel", route->channel);
    cJSON_AddNumberToObject(json, "low", route->low);
    cJSON_AddNumberToObject(json, "high", route->high);
    cJSON_AddNumberToObject(json, "transpose", route->transpose);
    cJSON_AddNumberToObject(json, "curve", route->curve);
}

cJSON *midi_control_to_json(const MidiControl *control) {
    char target[sizeof POOL_START + MAX_POOL_NAME + 1 + MAX_PARAM_NAME] = MASTER_GAIN_ADDRESS;
    if (*control->pool.text)
        snprintf(target, sizeof target, POOL_START "%s/%s", control->pool.text, control->param);
    cJSON *json = cJSON_CreateObject();
    if (control->source >= SOURCE_PRESSURE)
        cJSON_AddStringToObject(json, "source", NAMED_SOURCES[control->source - SOURCE_PRESSURE]);
    else
        cJSON_AddNumberToObject(json, "source", control->source);
    cJSON_AddStringToObject(json, "target", target);
    if (!isnan(control->low))
        cJSON_AddNumberToObject(json, "low", control->low);
    if (!isnan(control->high))
        cJSON_AddNumberToObject(json, "high", control->high);
    cJSON_AddNumberToObject(json, "channel", control->channel);
    return json;
}

cJSON *midi_setup_to_json(const MidiSetup *setup) {
    cJSON *json = cJSON_CreateObject();
    cJSON *routes = cJSON_AddArrayToObject(json, "routes");
    cJSON *controls = cJSON_AddArrayToObject(json, "controls");
    cJSON *programs = cJSON_AddArrayToObject(json, "programs");
    for (int i = 0; i < setup->route_count; i++)
        write_route(json_append_object(routes), &setup->routes[i]);
    for (int i = 0; controls && i < setup->control_count; i++)
        cJSON_AddItemToArray(controls, midi_control_to_json(&setup->controls[i]));
    for (int i = 0; i < MIDI_VALUES; i++) {
        if (!*setup->programs[i])
            continue;
        cJSON *program = json_append_object(programs);
        cJSON_AddNumberToObject(program, "program", i);
        cJSON_AddStringToObject(program, "scene", setup->programs[i]);
    }
    cJSON *mpe = cJSON_AddObjectToObject(json, "mpe");
    cJSON_AddNumberToObject(mpe, "lower", setup->mpe.lower);
    cJSON_AddNumberToObject(mpe, "upper", setup->mpe.upper);
    cJSON_AddNumberToObject(json, "bend_range", setup->bend_range);
    return json;
}

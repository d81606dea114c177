#include "protocol/scenes/modulators.h"

#include "protocol/json/fields.h"
#include "protocol/scenes/pool_setup.h"

static const char *const SHAPES[] = {
    [SHAPE_SINE] = "sine",   [SHAPE_TRIANGLE] = "triangle", [SHAPE_SQUARE] = "square",
    [SHAPE_STEPS] = "steps", [SHAPE_DRIFT] = "drift",       NULL};

bool modulation_shape_named(const char *name, ModulationShape *shape, Error *error) {
    for (int i = 0; SHAPES[i]; i++)
        if (strcmp(SHAPES[i], name) == 0) {
            *shape = i;
            return true;
        }
    return fail(error, "shape: expected sine, triangle, square, steps or drift, not \"%.40s\"", name);
}

static bool read_modulator(const ParamSet *set, const cJSON *json, Modulation *modulations, Error *error) {
    const char *name = "";
    int shape = SHAPE_SINE;
    double hz = 0, depth = 0, spread = 0;
    if (!field_word(json, "param", REQUIRED, &name, error) ||
        !field_choice(json, "shape", SHAPES, OPTIONAL, &shape, error) ||
        !field_number(json, (NumberField){"hz", 0, MAX_MODULATION_HZ}, REQUIRED, &hz, error) ||
        !field_number(json, (NumberField){"depth", -MAX_MODULATION_DEPTH, MAX_MODULATION_DEPTH}, REQUIRED,
                      &depth, error) ||
        !field_number(json, (NumberField){"spread", 0, 1}, OPTIONAL, &spread, error))
        return false;
    int index = param_named(set, name, error);
    if (index < 0)
        return false;
    if (modulations[index].depth != 0)
        return fail(error, "\"%s\" has a modulator already", name);
    modulations[index] = (Modulation){shape, hz, depth, spread};
    return true;
}

bool modulators_from_json(const ParamSet *set, const cJSON *json, Modulation *modulations, Error *error) {
    memset(modulations, 0, sizeof *modulations * param_count(set));
    int place = 0;
    for (const cJSON *item = json ? json->child : NULL; item; item = item->next, place++)
        if (!read_modulator(set, item, modulations, error))
            return fail_at(error, "modulators[%d]", place);
    return true;
}

void modulators_to_json(const ParamSet *set, const Modulation *modulations, cJSON *pool) {
    cJSON *list = NULL;
    for (int index = 0; index < param_count(set); index++) {
        const Modulation *modulation = &modulations[index];
        if (modulation->depth == 0)
            continue;
        list = list ? list : cJSON_AddArrayToObject(pool, "modulators");
        cJSON *json = json_append_object(list);
        cJSON_AddStringToObject(json, "param", param_spec(set, index)->name);
        cJSON_AddStringToObject(json, "shape", SHAPES[modulation->shape]);
        cJSON_AddNumberToObject(json, "hz", modulation->hz);
        cJSON_AddNumberToObject(json, "depth", param_to_number(modulation->depth));
        cJSON_AddNumberToObject(json, "spread", param_to_number(modulation->spread));
    }
}

#include "protocol/profiles/bell/codec.h"

#include "protocol/json/fields.h"
#include "protocol/profiles/profile_kind.h"

#include <math.h>
#include <stdlib.h>

const char *const bell_structure_names[] = {"modal", "waveguide", NULL};
const char *const bell_excitation_names[] = {"impulse", "noise", "mallet", "residual", NULL};

const char bell_outline[] = "pitch_hz model modes(" MODE_OUTLINE ") "
                            "excitation(type seconds residual(rate samples) residual_db impacts(seconds db) "
                            "attack velocity_tilt velocity_low velocity_high)";

static const NumberField LEVEL = {"db", -300, 60};

bool bell_mode_decode(const cJSON *json, Mode *mode, Error *error) {
    return field_number(json, (NumberField){"hz", MIN_MODE_HZ, MAX_MODE_HZ}, REQUIRED, &mode->hz, error) &&
           field_number(json, (NumberField){"t60", MIN_T60, MAX_T60}, REQUIRED, &mode->t60, error) &&
           field_number(json, LEVEL, OPTIONAL, &mode->db, error) &&
           field_number(json, (NumberField){"phase", -1e6, 1e6}, OPTIONAL, &mode->phase, error);
}

static bool read_modes(const cJSON *json, BellModel *bell, Error *error) {
    const cJSON *list = NULL;
    if (!field_list(json, (NumberField){"modes", 1, MAX_MODES}, REQUIRED, &list, error))
        return false;
    bell->modes = calloc(cJSON_GetArraySize(list), sizeof *bell->modes);
    if (!bell->modes)
        return fail_memory(error);
    for (const cJSON *item = list->child; item; item = item->next, bell->mode_count++)
        if (!bell_mode_decode(item, &bell->modes[bell->mode_count], error))
            return fail_at(error, "modes[%d]", bell->mode_count);
    return true;
}

static bool read_impacts(const cJSON *json, BellExcitation *excitation, Error *error) {
    const cJSON *list = NULL;
    if (!field_list(json, (NumberField){"impacts", 0, MAX_IMPACTS}, OPTIONAL, &list, error))
        return false;
    for (const cJSON *item = list ? list->child : NULL; item; item = item->next, excitation->impact_count++) {
        BellImpact *impact = &excitation->impacts[excitation->impact_count];
        if (!field_number(item, (NumberField){"seconds", 0, 10}, REQUIRED, &impact->seconds, error) ||
            !field_number(item, LEVEL, OPTIONAL, &impact->db, error))
            return fail_at(error, "impacts[%d]", excitation->impact_count);
    }
    return true;
}

static bool read_shape(const cJSON *json, BellExcitation *excitation, Error *error) {
    if (excitation->type == EXCITE_RESIDUAL)
        return field_clip(json, "residual", MAX_RESIDUAL_SECONDS, REQUIRED, &excitation->residual, error) &&
               field_number(json, (NumberField){"residual_db", LEVEL.min, LEVEL.max}, OPTIONAL,
                            &excitation->residual_db, error);
    return excitation->type == EXCITE_IMPULSE ||
           field_number(json, (NumberField){"seconds", 1e-5, 1}, OPTIONAL, &excitation->seconds, error);
}

static bool read_excitation(const cJSON *json, BellExcitation *excitation, Error *error) {
    int type = EXCITE_IMPULSE;
    if (!field_choice(json, "type", bell_excitation_names, OPTIONAL, &type, error))
        return false;
    *excitation = bell_excitation_default(type);
    return read_shape(json, excitation, error) && read_impacts(json, excitation, error) &&
           field_number(json, (NumberField){"attack", 0, MAX_BELL_ATTACK}, OPTIONAL, &excitation->attack,
                        error) &&
           field_number(json, (NumberField){"velocity_tilt", 0, 24}, OPTIONAL, &excitation->velocity_tilt,
                        error) &&
           field_number(json, (NumberField){"velocity_low", 0, 1}, OPTIONAL, &excitation->velocity_low,
                        error) &&
           field_number(json, (NumberField){"velocity_high", fmax(excitation->velocity_low, 0.001), 1},
                        OPTIONAL, &excitation->velocity_high, error);
}

static bool read_excitations(const cJSON *json, BellModel *bell, Error *error) {
    const cJSON *given = NULL;
    if (!field_any(json, "excitation", OPTIONAL, &given, error))
        return false;
    if (!given)
        return true;
    if (!cJSON_IsArray(given)) {
        bell->excitation_count = 1;
        return read_excitation(given, bell->excitations, error) || fail_at(error, "excitation");
    }
    if (!field_list(json, (NumberField){"excitation", 0, MAX_EXCITATIONS}, REQUIRED, &given, error))
        return false;
    for (const cJSON *item = given->child; item; item = item->next, bell->excitation_count++)
        if (!read_excitation(item, &bell->excitations[bell->excitation_count], error))
            return fail_at(error, "excitation[%d]", bell->excitation_count);
    return true;
}

BellModel *bell_profile_decode(const cJSON *json, Error *error) {
    BellModel *bell = calloc(1, sizeof *bell);
    int structure = BELL_MODAL;
    if ((bell || fail_memory(error)) && field_number(json, PITCH_FIELD, REQUIRED, &bell->pitch_hz, error) &&
        field_choice(json, "model", bell_structure_names, OPTIONAL, &structure, error) &&
        read_modes(json, bell, error) && read_excitations(json, bell, error)) {
        bell->structure = structure;
        return bell;
    }
    bell_model_destroy(bell);
    return NULL;
}

static void add_unless(cJSON *json, const char *key, double value, double usual) {
    if (value != usual)
        cJSON_AddNumberToObject(json, key, json_round(value, 6));
}

static cJSON *encode_excitation(const BellExcitation *excitation) {
    BellExcitation usual = bell_excitation_default(excitation->type);
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "type", bell_excitation_names[excitation->type]);
    add_unless(json, "seconds", excitation->seconds, usual.seconds);
    add_unless(json, "attack", excitation->attack, 0);
    add_unless(json, "velocity_tilt", excitation->velocity_tilt, usual.velocity_tilt);
    add_unless(json, "velocity_low", excitation->velocity_low, 0);
    if (excitation->velocity_high > 0)
        add_unless(json, "velocity_high", excitation->velocity_high, 1);
    cJSON *impacts = excitation->impact_count ? cJSON_AddArrayToObject(json, "impacts") : NULL;
    for (int i = 0; i < excitation->impact_count; i++) {
        cJSON *impact = json_append_object(impacts);
        cJSON_AddNumberToObject(impact, "seconds", json_round(excitation->impacts[i].seconds, 7));
        cJSON_AddNumberToObject(impact, "db", json_round(excitation->impacts[i].db, 5));
    }
    if (excitation->type == EXCITE_RESIDUAL) {
        add_unless(json, "residual_db", excitation->residual_db, 0);
        json_set(json, "residual", clip_to_json(&excitation->residual));
    }
    return json;
}

void bell_mode_append(cJSON *list, const Mode *mode) {
    cJSON *item = json_append_object(list);
    cJSON_AddNumberToObject(item, "hz", json_round(mode->hz, 9));
    cJSON_AddNumberToObject(item, "t60", json_round(mode->t60, 5));
    cJSON_AddNumberToObject(item, "db", json_round(mode->db, 5));
    cJSON_AddNumberToObject(item, "phase", json_round(mode->phase, 5));
}

cJSON *bell_profile_encode(const BellModel *bell) {
    cJSON *json = profile_json_create("bell");
    cJSON_AddNumberToObject(json, "pitch_hz", json_round(bell->pitch_hz, 7));
    cJSON_AddStringToObject(json, "model", bell_structure_names[bell->structure]);
    cJSON *modes = cJSON_AddArrayToObject(json, "modes");
    for (int i = 0; i < bell->mode_count; i++)
        bell_mode_append(modes, &bell->modes[i]);
    if (bell->excitation_count == 1)
        json_set(json, "excitation", encode_excitation(bell->excitations));
    cJSON *list = bell->excitation_count > 1 ? cJSON_AddArrayToObject(json, "excitation") : NULL;
    for (int i = 0; list && i < bell->excitation_count; i++)
        cJSON_AddItemToArray(list, encode_excitation(&bell->excitations[i]));
    return json;
}

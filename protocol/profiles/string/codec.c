#include "protocol/profiles/string/codec.h"

#include "dsp/design/string/dispersion.h"
#include "protocol/json/fields.h"
#include "protocol/profiles/bell/codec.h"
#include "protocol/profiles/profile_kind.h"

const char *const string_excitation_names[] = {"impulse", "pluck", "hammer", "recorded", NULL};

const char string_outline[] =
    "pitch_hz decays(hz t60) measured(hz t60) inharmonicity dispersion_order loss_order release "
    "beats(partial offset_hz decay db phase) "
    "excitation(type position hardness softening brightening db levels(hz db) attack(rate samples) "
    "knock(" MODE_OUTLINE "))";

static const CurveField DECAYS = {
    {"decays", 1, MAX_STRING_POINTS}, {"hz", 0, MAX_NOTE_HZ}, {"t60", MIN_T60, MAX_T60}};
static const CurveField MEASURED = {
    {"measured", 0, MAX_STRING_POINTS}, {"hz", 0, MAX_NOTE_HZ}, {"t60", MIN_T60, MAX_T60}};
static const CurveField LEVELS = {{"levels", 1, MAX_STRING_POINTS}, {"hz", 0, MAX_NOTE_HZ}, {"db", -300, 60}};

static const NumberField GAIN = {"db", -120, 60}, PHASE = {"phase", -1e6, 1e6};

static bool read_beat(const cJSON *json, StringBeat *beat, Error *error) {
    *beat = (StringBeat){.decay = 1};
    return field_int(json, (NumberField){"partial", 1, MAX_STRING_POINTS}, REQUIRED, &beat->partial, error) &&
           field_number(json, (NumberField){"offset_hz", -MAX_BEAT_HZ, MAX_BEAT_HZ}, OPTIONAL,
                        &beat->offset_hz, error) &&
           field_number(json, (NumberField){"decay", 0.001, 100}, OPTIONAL, &beat->decay, error) &&
           field_number(json, GAIN, OPTIONAL, &beat->db, error) &&
           field_number(json, PHASE, OPTIONAL, &beat->phase, error);
}

static bool read_beats(const cJSON *json, StringModel *string, Error *error) {
    const cJSON *list = NULL;
    if (!field_list(json, (NumberField){"beats", 0, MAX_BEATS}, OPTIONAL, &list, error))
        return false;
    for (const cJSON *item = list ? list->child : NULL; item; item = item->next, string->beat_count++)
        if (!read_beat(item, &string->beats[string->beat_count], error))
            return fail_at(error, "beats[%d]", string->beat_count);
    return true;
}

static bool read_recorded(const cJSON *json, StringModel *string, Error *error) {
    const cJSON *list = NULL;
    if (!field_curve(json, &LEVELS, REQUIRED, &string->levels, error) ||
        !field_clip(json, "attack", MAX_RESIDUAL_SECONDS, OPTIONAL, &string->attack, error) ||
        !field_list(json, (NumberField){"knock", 0, MAX_KNOCK_MODES}, OPTIONAL, &list, error))
        return false;
    for (const cJSON *item = list ? list->child : NULL; item; item = item->next, string->knock_count++)
        if (!bell_mode_decode(item, &string->knock[string->knock_count], error))
            return fail_at(error, "knock[%d]", string->knock_count);
    return true;
}

static bool read_excitation(const cJSON *json, StringModel *string, Error *error) {
    int type = STRING_IMPULSE;
    if (!field_choice(json, "type", string_excitation_names, OPTIONAL, &type, error))
        return false;
    StringTouch *touch = &string->touch;
    *touch = string_touch_default(type);
    return field_number(json, (NumberField){"position", 0, 0.5}, OPTIONAL, &touch->position, error) &&
           field_number(json, (NumberField){"hardness", 0, 1}, OPTIONAL, &touch->hardness, error) &&
           field_number(json, (NumberField){"softening", 0, 1}, OPTIONAL, &touch->softening, error) &&
           field_number(json, (NumberField){"brightening", 0, 24}, OPTIONAL, &touch->brightening, error) &&
           field_number(json, GAIN, OPTIONAL, &touch->db, error) &&
           (type != STRING_RECORDED || read_recorded(json, string, error));
}

static bool read_stiffness(const cJSON *json, StringModel *string, Error *error) {
    if (!field_number(json, (NumberField){"inharmonicity", 0, MAX_INHARMONICITY}, OPTIONAL,
                      &string->inharmonicity, error))
        return false;
    string->dispersion_order = dispersion_usual_order(string->inharmonicity);
    return field_int(json, (NumberField){"dispersion_order", 0, MAX_DISPERSION_ORDER}, OPTIONAL,
                     &string->dispersion_order, error);
}

static bool read_string(const cJSON *json, StringModel *string, Error *error) {
    const cJSON *excitation = NULL;
    return field_number(json, PITCH_FIELD, REQUIRED, &string->pitch_hz, error) &&
           field_curve(json, &DECAYS, REQUIRED, &string->decays, error) &&
           field_curve(json, &MEASURED, OPTIONAL, &string->measured, error) &&
           read_stiffness(json, string, error) &&
           field_int(json, (NumberField){"loss_order", 1, MAX_LOSS_ORDER}, OPTIONAL, &string->loss_order,
                     error) &&
           field_number(json, (NumberField){"release", 0.01, MAX_T60}, OPTIONAL, &string->release, error) &&
           read_beats(json, string, error) &&
           field_object(json, "excitation", OPTIONAL, &excitation, error) &&
           (!excitation || read_excitation(excitation, string, error) || fail_at(error, "excitation"));
}

StringModel *string_profile_decode(const cJSON *json, Error *error) {
    StringModel *string = string_model_create();
    if (string ? read_string(json, string, error) : fail_memory(error))
        return string;
    string_model_destroy(string);
    return NULL;
}

static cJSON *encode_excitation(const StringModel *string) {
    const StringTouch *touch = &string->touch;
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "type", string_excitation_names[touch->type]);
    cJSON_AddNumberToObject(json, "position", touch->position);
    cJSON_AddNumberToObject(json, "hardness", touch->hardness);
    cJSON_AddNumberToObject(json, "softening", touch->softening);
    if (touch->brightening > 0)
        cJSON_AddNumberToObject(json, "brightening", touch->brightening);
    cJSON_AddNumberToObject(json, "db", touch->db);
    if (touch->type != STRING_RECORDED)
        return json;
    json_set(json, "levels", curve_to_json(&string->levels, &LEVELS, 5));
    cJSON *knock = cJSON_AddArrayToObject(json, "knock");
    for (int i = 0; i < string->knock_count; i++)
        bell_mode_append(knock, &string->knock[i]);
    if (string->attack.frames)
        json_set(json, "attack", clip_to_json(&string->attack));
    return json;
}

cJSON *string_profile_encode(const StringModel *string) {
    cJSON *json = profile_json_create("string");
    cJSON_AddNumberToObject(json, "pitch_hz", json_round(string->pitch_hz, 7));
    cJSON_AddNumberToObject(json, "inharmonicity", json_round(string->inharmonicity, 5));
    cJSON_AddNumberToObject(json, "loss_order", string->loss_order);
    cJSON_AddNumberToObject(json, "dispersion_order", string->dispersion_order);
    cJSON_AddNumberToObject(json, "release", string->release);
    json_set(json, "decays", curve_to_json(&string->decays, &DECAYS, 5));
    if (string->measured.count)
        json_set(json, "measured", curve_to_json(&string->measured, &MEASURED, 4));
    cJSON *beats = cJSON_AddArrayToObject(json, "beats");
    for (const StringBeat *beat = string->beats; beat < string->beats + string->beat_count; beat++) {
        cJSON *item = json_append_object(beats);
        cJSON_AddNumberToObject(item, "partial", beat->partial);
        cJSON_AddNumberToObject(item, "offset_hz", json_round(beat->offset_hz, 4));
        cJSON_AddNumberToObject(item, "decay", json_round(beat->decay, 4));
        cJSON_AddNumberToObject(item, "db", json_round(beat->db, 4));
        cJSON_AddNumberToObject(item, "phase", json_round(beat->phase, 4));
    }
    json_set(json, "excitation", encode_excitation(string));
    return json;
}

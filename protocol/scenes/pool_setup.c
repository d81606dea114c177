#include "protocol/scenes/pool_setup.h"

#include "dsp/base/units.h"
#include "protocol/commands/suggest.h"
#include "protocol/commands/table.h"
#include "protocol/json/fields.h"
#include "protocol/text/text.h"

#include <stdio.h>
#include <string.h>

bool pool_name_check(const char *name, Error *error) {
    size_t size = strlen(name);
    if (size == 0 || size > MAX_POOL_NAME)
        return fail(error, "a pool's name has from 1 to %d bytes, not %zu", MAX_POOL_NAME, size);
    if (!text_is_utf8(name, size))
        return fail(error, "the pool's name is not UTF-8");
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        if (*at <= ' ' || *at == 0x7F || strchr("#*,/?[]{}", *at))
            return fail(error,
                        "a pool's name has no space, control character or any of #*,/?[]{}, but \"%.*s\" "
                        "goes on with %s",
                        (int)(at - (const unsigned char *)name), name,
                        *at == ' ' ? "a space; write - or _ there" : "one");
    return true;
}

bool stored_name_set(StoredName name, const char *text, Error *error) {
    if (strlen(text) > MAX_STORED_NAME)
        return fail(error, "a name has at most %d bytes, not %zu", MAX_STORED_NAME, strlen(text));
    memmove(name, text, strlen(text) + 1);
    return true;
}

bool pool_setup_init(PoolSetup *setup, const char *name, const char *profile, Error *error) {
    *setup = (PoolSetup){.voices = DEFAULT_VOICES, .input = INPUT_BY_KIND};
    snprintf(setup->name, sizeof setup->name, "%s", name);
    return pool_name_check(name, error) && stored_name_set(setup->profile, profile, error);
}

bool outputs_add(Outputs *outputs, double channel, Error *error) {
    if (!(channel >= 1 && channel <= MAX_CHANNELS) || channel != floor(channel))
        return fail(error, "a channel is a whole number from 1 to %d", MAX_CHANNELS);
    if (memchr(outputs->channels, (int)channel - 1, outputs->count))
        return fail(error, "channel %g is named twice", channel);
    outputs->channels[outputs->count++] = (int)channel - 1;
    return true;
}

static const char *morphs_key(const PoolSetup *setup) {
    return setup->are_vowels ? "vowels" : "morphs";
}

static bool read_lists(PoolSetup *setup, const cJSON *json, Error *error) {
    const cJSON *outputs = NULL;
    const cJSON *morphs = NULL;
    cJSON *item;
    setup->are_vowels = !cJSON_HasObjectItem(json, "morphs");
    const char *key = morphs_key(setup);
    if (!field_list(json, (NumberField){"outputs", 0, MAX_CHANNELS}, OPTIONAL, &outputs, error) ||
        !field_list(json, (NumberField){key, 0, MAX_MORPHS}, OPTIONAL, &morphs, error))
        return false;
    cJSON_ArrayForEach (item, outputs)
        if (!json_mend_number(item, error) ||
            !outputs_add(&setup->outputs, cJSON_GetNumberValue(item), error))
            return fail_at(error, "outputs");
    cJSON_ArrayForEach (item, morphs) {
        if (!cJSON_IsString(item))
            return fail(error, "%s: expected names of profiles", key);
        if (!stored_name_set(setup->morphs[setup->morph_count++], item->valuestring, error))
            return fail_at(error, "%s", key);
    }
    return true;
}

bool pool_setup_from_json(PoolSetup *setup, const cJSON *json, Error *error) {
    const char *name = "";
    const char *profile = "";
    const char *body = "";
    return field_word(json, "name", REQUIRED, &name, error) &&
           field_text(json, "profile", REQUIRED, &profile, error) &&
           field_text(json, "body", OPTIONAL, &body, error) && pool_setup_init(setup, name, profile, error) &&
           stored_name_set(setup->body, body, error) &&
           field_int(json, (NumberField){"voices", 1, MAX_VOICES}, OPTIONAL, &setup->voices, error) &&
           field_int(json, (NumberField){"input", 0, MAX_CHANNELS}, OPTIONAL, &setup->input, error) &&
           read_lists(setup, json, error) && sympathy_from_json(&setup->sympathy, json, error);
}

cJSON *pool_setup_to_json(const PoolSetup *setup) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "name", setup->name);
    cJSON_AddStringToObject(json, "profile", setup->profile);
    cJSON_AddNumberToObject(json, "voices", setup->voices);
    if (*setup->body)
        cJSON_AddStringToObject(json, "body", setup->body);
    if (setup->input != INPUT_BY_KIND)
        cJSON_AddNumberToObject(json, "input", setup->input);
    cJSON *outputs = setup->outputs.count ? cJSON_AddArrayToObject(json, "outputs") : NULL;
    for (int i = 0; outputs && i < setup->outputs.count; i++)
        cJSON_AddItemToArray(outputs, cJSON_CreateNumber(setup->outputs.channels[i] + 1));
    cJSON *morphs = setup->morph_count ? cJSON_AddArrayToObject(json, morphs_key(setup)) : NULL;
    for (int i = 0; morphs && i < setup->morph_count; i++)
        cJSON_AddItemToArray(morphs, cJSON_CreateString(setup->morphs[i]));
    sympathy_to_json(&setup->sympathy, json);
    return json;
}

int param_named(const ParamSet *set, const char *name, Error *error) {
    int found = param_find(set, name);
    if (found < 0)
        fail_unknown_param(name, set, error);
    return found;
}

bool pool_params_from_json(const ParamSet *set, const cJSON *json, float *values, Error *error) {
    param_set_initial(set, values);
    cJSON *item;
    cJSON_ArrayForEach (item, json) {
        int index = param_named(set, item->string, error);
        if (index < 0)
            return false;
        if (!json_mend_number(item, error))
            return fail_at(error, "%s", item->string);
        Value value = value_from_json(item);
        if (!param_check(param_spec(set, index), &value, error))
            return false;
        values[index] = value.number;
    }
    return true;
}

double param_to_number(float value) {
    for (int digits = 6; digits < 9; digits++)
        if ((float)json_round(value, digits) == value)
            return json_round(value, digits);
    return json_round(value, 9);
}

cJSON *pool_params_to_json(const ParamSet *set, const float *values, bool all) {
    cJSON *json = cJSON_CreateObject();
    for (int index = 0; index < param_count(set); index++) {
        const ParamSpec *spec = param_spec(set, index);
        // A pedal that came back down after a power cut would hold every note for good, and a solo
        // would silence the other pools.
        if (all || (values[index] != spec->initial && index != PARAM_SUSTAIN && index != PARAM_SOLO))
            cJSON_AddNumberToObject(json, spec->name, param_to_number(values[index]));
    }
    return json;
}

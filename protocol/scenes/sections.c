#include "protocol/scenes/sections.h"

#include "protocol/base/limits.h"
#include "protocol/json/fields.h"
#include "protocol/scala/scala.h"
#include "protocol/text/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

cJSON *tuning_json_create(const char *scl, const char *kbm) {
    cJSON *json = cJSON_CreateObject();
    if (scl && *scl)
        cJSON_AddStringToObject(json, "scl", scl);
    if (kbm && *kbm)
        cJSON_AddStringToObject(json, "kbm", kbm);
    return json;
}

// A client may pass on a file's text with its byte-order mark and line endings.
static bool read_scala_text(const cJSON *json, const char *key, char **clean, Error *error) {
    const char *text = "";
    if (!field_text(json, key, OPTIONAL, &text, error))
        return false;
    if (strlen(text) > MAX_SCALA_BYTES)
        return fail_as(error, ERROR_LIMIT, "%s: larger than the limit of %d MB", key, MAX_SCALA_BYTES >> 20);
    return !*text || (*clean = text_decode(text, strlen(text), LEGACY_LATIN1, error)) ||
           fail_at(error, "%s", key);
}

bool tuning_from_json(Tuning *tuning, const cJSON *json, Error *error) {
    char *scl = NULL;
    char *kbm = NULL;
    bool read = read_scala_text(json, "scl", &scl, error) && read_scala_text(json, "kbm", &kbm, error) &&
                scala_tuning(scl, kbm, tuning, error);
    free(scl);
    free(kbm);
    return read;
}

static bool read_speaker(Speaker *speaker, const cJSON *json, Error *error) {
    double x = NAN;
    double y = NAN;
    double trim = 0;
    const char *name;
    if (!field_number(json, (NumberField){"x", -1000, 1000}, OPTIONAL, &x, error) ||
        !field_number(json, (NumberField){"y", -1000, 1000}, OPTIONAL, &y, error) ||
        !field_number(json, (NumberField){"trim", MIN_TRIM_DB, MAX_TRIM_DB}, OPTIONAL, &trim, error) ||
        !field_text(json, "name", OPTIONAL, &name, error))
        return false;
    *speaker = isnan(x) ? (Speaker){.trim = trim} : (Speaker){true, x, y, trim};
    return isnan(x) == isnan(y) || fail(error, "a position needs both x and y");
}

bool speakers_from_json(SpeakerLayout *layout, const cJSON *json, Error *error) {
    double rolloff = 6;
    double blur = 0.5;
    const cJSON *channels = NULL;
    if (!field_number(json, (NumberField){"rolloff", 1, 24}, OPTIONAL, &rolloff, error) ||
        !field_number(json, (NumberField){"blur", 0.01, 100}, OPTIONAL, &blur, error) ||
        !field_list(json, (NumberField){"channels", 0, MAX_SPEAKERS}, OPTIONAL, &channels, error))
        return false;
    *layout = (SpeakerLayout){.rolloff = rolloff, .blur = blur};
    int index = 0;
    for (const cJSON *item = channels ? channels->child : NULL; item; item = item->next, index++)
        if (!read_speaker(&layout->speakers[index], item, error))
            return fail_at(error, "channels[%d]", index);
    return true;
}

#include "protocol/profiles/profile_kind.h"

#include "dsp/base/units.h"

#include <strings.h>

extern const ProfileKind bell_profile_kind, string_profile_kind, formant_profile_kind, body_profile_kind,
    room_profile_kind;

static const ProfileKind *const KINDS[] = {
    &bell_profile_kind, &string_profile_kind, &formant_profile_kind, &body_profile_kind, &room_profile_kind,
};

const ProfileKind *profile_kind_at(int index) {
    return index < COUNT_OF(KINDS) ? KINDS[index] : NULL;
}

const ProfileKind *profile_kind_named(const char *name) {
    const ProfileKind *kind;
    for (int i = 0; (kind = profile_kind_at(i)); i++)
        if (strcasecmp(kind->name, name) == 0)
            return kind;
    return NULL;
}

cJSON *profile_json_create(const char *kind) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddNumberToObject(json, "format", PROFILE_FORMAT);
    cJSON_AddStringToObject(json, "kind", kind);
    return json;
}

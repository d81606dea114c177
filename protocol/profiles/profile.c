#include "protocol/profiles/profile.h"

#include "dsp/base/units.h"
#include "dsp/voices/audition.h"
#include "protocol/json/fields.h"
#include "protocol/json/outline.h"
#include "protocol/text/buffer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const KeyRange ALL_NOTES = {-128, 256, 0, 1};

static bool is_zones(const cJSON *json) {
    Error other;
    return field_choice(json, "kind", (const char *const[]){"zones", NULL}, REQUIRED, &(int){0}, &other);
}

static const ProfileKind *read_kind(const cJSON *json, Error *error) {
    const char *names[16] = {0};
    for (int i = 0; i < COUNT_OF(names) - 1 && profile_kind_at(i); i++)
        names[i] = profile_kind_at(i)->name;
    int index = 0;
    return field_choice(json, "kind", names, REQUIRED, &index, error) ? profile_kind_at(index) : NULL;
}

// A zone's own take the place of those of the whole.
static bool read_playing(const cJSON *json, Zone *zone, Error *error) {
    return field_number(json, (NumberField){"restrike", 0, 1}, OPTIONAL, &zone->restrike, error) &&
           field_number(json, (NumberField){"variation", 0, 1}, OPTIONAL, &zone->variation, error);
}

static bool read_model(Profile *profile, const cJSON *json, Zone *zone, Error *error) {
    const ProfileKind *kind = read_kind(json, error);
    if (!kind)
        return false;
    if (profile->kind && kind != profile->kind)
        return fail(error, "kind: the first zone is a %s, so this one cannot be a %s", profile->kind->name,
                    kind->name);
    profile->kind = kind;
    if (kind->voice && !(field_number(json, PITCH_FIELD, REQUIRED, &zone->pitch_hz, error) &&
                         read_playing(json, zone, error)))
        return false;
    zone->model = kind->decode(json, error);
    return zone->model;
}

static bool read_range(const cJSON *json, KeyRange *range, Error *error) {
    return field_number(json, (NumberField){"low", ALL_NOTES.low, ALL_NOTES.high}, OPTIONAL, &range->low,
                        error) &&
           field_number(json, (NumberField){"high", range->low, ALL_NOTES.high}, OPTIONAL, &range->high,
                        error) &&
           field_number(json, (NumberField){"velocity_low", 0, 1}, OPTIONAL, &range->velocity_low, error) &&
           field_number(json, (NumberField){"velocity_high", range->velocity_low, 1}, OPTIONAL,
                        &range->velocity_high, error);
}

static bool read_zone(Profile *profile, const cJSON *json, Zone *zone, Error *error) {
    const cJSON *inner = NULL;
    zone->range = ALL_NOTES;
    if (!read_range(json, &zone->range, error) || !field_object(json, "profile", REQUIRED, &inner, error))
        return false;
    zone->velocity = (zone->range.velocity_low + zone->range.velocity_high) / 2;
    if (zone->blends &&
        !field_number(json, (NumberField){"velocity", 0, 1}, OPTIONAL, &zone->velocity, error))
        return false;
    if (!field_format(inner, "profile", PROFILE_FORMAT, error) || !read_model(profile, inner, zone, error))
        return fail_at(error, "profile");
    return profile->kind->voice ||
           fail(error, "a %s cannot be a zone: it plays no notes", profile->kind->name);
}

static bool read_zones(Profile *profile, const cJSON *list, Error *error) {
    if (!list) {
        profile->zones[0].range = ALL_NOTES;
        bool read = read_model(profile, profile->json, profile->zones, error);
        profile->pitch_hz = profile->zones[0].pitch_hz;
        return read;
    }
    Zone shared = {0};
    if (!field_bool(profile->json, "blend", OPTIONAL, &shared.blends, error) ||
        !read_playing(profile->json, &shared, error))
        return false;
    int index = 0;
    for (const cJSON *item = list->child; item; item = item->next, index++) {
        profile->zones[index] = shared;
        if (!read_zone(profile, item, &profile->zones[index], error))
            return fail_at(error, "zones[%d]", index);
    }
    profile->pitch_hz = profile->zones[index / 2].pitch_hz;
    return field_number(profile->json, PITCH_FIELD, OPTIONAL, &profile->pitch_hz, error);
}

Profile *profile_from_json(cJSON *json, Error *error) {
    const cJSON *list = NULL;
    if (!field_format(json, "profile", PROFILE_FORMAT, error) ||
        (is_zones(json) && !field_list(json, (NumberField){"zones", 1, MAX_ZONES}, REQUIRED, &list, error))) {
        cJSON_Delete(json);
        return NULL;
    }
    int count = list ? cJSON_GetArraySize(list) : 1;
    Profile *profile = calloc(1, sizeof *profile + sizeof(Zone) * count);
    if (!profile) {
        cJSON_Delete(json);
        fail_memory(error);
        return NULL;
    }
    atomic_init(&profile->references, 1);
    profile->json = json;
    profile->zone_count = count;
    if (read_zones(profile, list, error))
        return profile;
    profile_release(profile);
    return NULL;
}

Profile *profile_parse(const void *bytes, size_t size, Error *error) {
    cJSON *json = json_parse_file_bytes(bytes, size, error);
    return json ? profile_from_json(json, error) : NULL;
}

Profile *profile_morphing(const Profile *base, Profile *const *morphs, int count, Error *error) {
    int zones = 0;
    char identity[(MAX_MORPHS + 1) * 16 + 1];
    for (int i = 0; i <= count; i++) {
        snprintf(identity + 16 * i, 17, "%016" PRIx64, json_hash((i < count ? morphs[i] : base)->json));
        zones += i < count ? morphs[i]->zone_count : 0;
    }
    Profile *profile = calloc(1, sizeof *profile + sizeof(Zone) * zones);
    if (!profile || !(profile->json = cJSON_CreateString(identity))) {
        free(profile);
        fail_memory(error);
        return NULL;
    }
    atomic_init(&profile->references, 1);
    profile->kind = base->kind;
    profile->pitch_hz = base->pitch_hz;
    for (int i = 0; i < count; i++) {
        profile->parts[i] = profile_retain(morphs[i]);
        for (int k = 0; k < morphs[i]->zone_count; k++) {
            Zone *zone = &profile->zones[profile->zone_count++];
            *zone = morphs[i]->zones[k];
            zone->morph = i;
            zone->restrike = base->zones->restrike;
            zone->variation = base->zones->variation;
        }
    }
    return profile;
}

Profile *profile_retain(Profile *profile) {
    if (profile)
        atomic_fetch_add(&profile->references, 1);
    return profile;
}

void profile_release(Profile *profile) {
    if (!profile || atomic_fetch_sub(&profile->references, 1) > 1)
        return;
    for (int i = 0; i < MAX_MORPHS; i++)
        profile_release(profile->parts[i]);
    for (int i = 0; !profile->parts[0] && i < profile->zone_count; i++)
        if (profile->zones[i].model)
            profile->kind->destroy(profile->zones[i].model);
    cJSON_Delete(profile->json);
    free(profile);
}

bool profile_has_zones(const Profile *profile) {
    return is_zones(profile->json);
}

bool profile_blends(const Profile *profile) {
    return profile->zones->blends || profile->parts[1];
}

void profile_review(const Profile *profile, Remarks *remarks) {
    const char *playing = profile->kind->voice ? "restrike variation" : "";
    Buffer outline = {0};
    if (profile->parts[0])
        return;
    buffer_print(&outline, "group keys(low high) ");
    if (profile_has_zones(profile))
        buffer_print(&outline,
                     "format kind pitch_hz blend %s zones(name low high velocity_low velocity_high velocity "
                     "profile(format kind %s %s))",
                     playing, playing, profile->kind->outline);
    else
        buffer_print(&outline, "format kind %s %s", playing, profile->kind->outline);
    if (!outline.failed)
        outline_review(outline.bytes, profile->json, remarks);
    buffer_free(&outline);
}

const Zone *profile_zone_for(const Profile *profile, double note, double velocity) {
    const Zone *nearest = profile->zones;
    for (const Zone *zone = nearest + 1; zone < profile->zones + profile->zone_count; zone++)
        if (key_range_distance(&zone->range, note, velocity) <
            key_range_distance(&nearest->range, note, velocity))
            nearest = zone;
    return nearest;
}

bool profile_audition(const Profile *profile, Clip *clip, Error *error) {
    const ProfileKind *kind = profile->kind;
    if (kind->voice) {
        const void *model = profile_zone_for(profile, hz_to_note(profile->pitch_hz), 1)->model;
        return audition_voice(kind->voice(model), kind->params, model, profile->pitch_hz, clip, error);
    }
    memset(clip->samples, 0, sizeof(float) * clip->frames);
    if (clip->frames > 0)
        clip->samples[0] = 1;
    return audition_effect(kind->effect, profile->zones[0].model, clip, 1, error);
}

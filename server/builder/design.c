#include "server/builder/design.h"

#include <stdlib.h>

typedef struct {
    Design design;
    Profile *profile;
    uint64_t identity;
    DesignedZone zones[];
} ProfileDesign;

static void destroy(Design *design) {
    for (DesignedZone *zone = design->zones; zone < design->zones + design->zone_count; zone++)
        if (zone->patch)
            (design->effect ? design->effect->destroy : zone->kind->destroy)(zone->patch);
    profile_release(design_profile(design));
    free(design);
}

static bool design_zone(Design *design, int index, Remarks *remarks, Error *error) {
    const Profile *profile = design_profile(design);
    const Zone *source = &profile->zones[index];
    DesignedZone *zone = &design->zones[index];
    *zone = (DesignedZone){.range = source->range, .pitch_hz = source->pitch_hz};
    if (design->effect)
        return (zone->patch = design->effect->design(source->model, design->rate, remarks, error));
    zone->kind = profile->kind->voice(source->model);
    zone->patch = zone->kind->design(source->model, design->rate, remarks, error);
    return zone->patch || (profile_has_zones(profile) && fail_at(error, "zones[%d]", index));
}

Design *design_create(Profile *profile, double rate, Remarks *remarks, Error *error) {
    ProfileDesign *made = calloc(1, sizeof *made + sizeof(DesignedZone) * profile->zone_count);
    if (!made) {
        fail_memory(error);
        return NULL;
    }
    made->design = (Design){.references = 1,
                            .destroy = destroy,
                            .rate = rate,
                            .pitch_hz = profile->pitch_hz,
                            .params = profile->kind->params,
                            .effect = profile->kind->effect,
                            .zone_count = profile->zone_count,
                            .zones = made->zones};
    made->profile = profile_retain(profile);
    made->identity = json_hash(profile->json);
    profile_review(profile, remarks);
    for (int index = 0; index < profile->zone_count; index++)
        if (!design_zone(&made->design, index, remarks, error)) {
            destroy(&made->design);
            return NULL;
        }
    return &made->design;
}

Profile *design_profile(const Design *design) {
    return ((const ProfileDesign *)design)->profile;
}

uint64_t design_identity(const Design *design) {
    return ((const ProfileDesign *)design)->identity;
}

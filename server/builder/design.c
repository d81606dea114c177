#include "server/builder/design.h"

#include "dsp/base/units.h"
#include "server/system/parallel.h"

#include <stdlib.h>

typedef struct {
    Design design;
    Profile *profile;
    uint64_t identity;
    Blend blend;
    DesignedZone blended; // in place of the zones, where the profile blends
    DesignedZone zones[];
} ProfileDesign;

static void destroy(Design *design) {
    ProfileDesign *made = (ProfileDesign *)design;
    if (made->blended.patch)
        made->blended.kind->destroy(made->blended.patch);
    free(made->blend.members);
    for (DesignedZone *zone = made->zones; zone < made->zones + made->profile->zone_count; zone++)
        if (zone->patch)
            (design->effect ? design->effect->destroy : zone->kind->destroy)(zone->patch);
    profile_release(design_profile(design));
    free(design);
}

static bool design_zone(Design *design, int index, Remarks *remarks, Error *error) {
    const Profile *profile = design_profile(design);
    const Zone *source = &profile->zones[index];
    DesignedZone *zone = &design->zones[index];
    *zone = (DesignedZone){.range = source->range,
                           .pitch_hz = source->pitch_hz,
                           .restrike = source->restrike,
                           .variation = source->variation};
    if (design->effect)
        return (zone->patch = design->effect->design(source->model, design->rate, remarks, error));
    zone->kind = profile->kind->voice(source->model);
    if (profile_blends(profile) && zone->kind->blends_models)
        return true;
    zone->patch = zone->kind->design(source->model, design->rate, remarks, error);
    return zone->patch || (profile_has_zones(profile) && fail_at(error, "zones[%d]", index));
}

typedef struct {
    Remarks remarks;
    Error error;
    bool designed;
} ZoneReport;

typedef struct {
    Design *design;
    ZoneReport *reports;
} ZoneWork;

static void work_on_zone(void *context, int index) {
    ZoneWork *work = context;
    work->reports[index].designed =
        design_zone(work->design, index, &work->reports[index].remarks, &work->reports[index].error);
}

// Each zone reports apart, so that the messages do not depend on which was done first.
static bool design_zones(Design *design, Remarks *remarks, Error *error) {
    ZoneWork work = {design, calloc(design->zone_count, sizeof(ZoneReport))};
    if (!work.reports)
        return fail_memory(error);
    parallel_for(design->zone_count, work_on_zone, &work);
    int index = 0;
    for (; index < design->zone_count && work.reports[index].designed; index++)
        for (int line = 0; line < work.reports[index].remarks.count; line++)
            remark(remarks, "%s", work.reports[index].remarks.lines[line]);
    if (index < design->zone_count)
        *error = work.reports[index].error;
    free(work.reports);
    return index == design->zone_count;
}

static bool design_blend(ProfileDesign *made, Remarks *remarks, Error *error) {
    const Profile *profile = made->profile;
    Blend *blend = &made->blend;
    if (!profile_blends(profile) || !made->zones->kind->design_blend)
        return true;
    if (!(blend->members = calloc(profile->zone_count, sizeof(BlendMember))))
        return fail_memory(error);
    for (const Zone *zone = profile->zones; blend->count < profile->zone_count; zone++, blend->count++)
        blend->members[blend->count] = (BlendMember){zone->model,    made->zones[blend->count].patch,
                                                     zone->range,    hz_to_note(zone->pitch_hz),
                                                     zone->velocity, zone->morph,
                                                     zone->blends,   0};
    blend->for_each = parallel_for;
    blend_arrange(blend);
    made->blended = made->zones[profile->zone_count / 2];
    made->blended.patch = made->blended.kind->design_blend(blend, made->design.rate, remarks, error);
    made->design.zones = &made->blended;
    made->design.zone_count = 1;
    return made->blended.patch;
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
    if (design_zones(&made->design, remarks, error) && design_blend(made, remarks, error))
        return &made->design;
    destroy(&made->design);
    return NULL;
}

Profile *design_profile(const Design *design) {
    return ((const ProfileDesign *)design)->profile;
}

uint64_t design_identity(const Design *design) {
    return ((const ProfileDesign *)design)->identity;
}

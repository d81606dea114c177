// The patches that a pool plays, for one rate. A design never changes once made, and is shared by counting
// references. The audio thread only reads it; any other may retain and release it.
#pragma once

#include "dsp/voices/effect_kind.h"
#include "dsp/voices/key_range.h"

#include <stdatomic.h>

typedef struct {
    KeyRange range;
    double pitch_hz;
    const VoiceKind *kind; // NULL for an effect
    void *patch;
    float restrike, variation;
} DesignedZone;

// Its maker may embed it in a larger struct.
typedef struct Design {
    atomic_int references;
    void (*destroy)(struct Design *design); // once the last reference is released
    double rate;
    double pitch_hz; // of a note that names none
    const ParamSet *params;
    const EffectKind *effect; // NULL for voices; an effect has one zone
    int zone_count;
    DesignedZone *zones;
} Design;

// Both accept NULL.
static inline Design *design_retain(Design *design) {
    if (design)
        atomic_fetch_add(&design->references, 1);
    return design;
}

static inline void design_release(Design *design) {
    if (design && atomic_fetch_sub(&design->references, 1) == 1)
        design->destroy(design);
}

static inline bool design_is_effect(const Design *design) {
    return design->effect;
}

static inline const ParamSet *design_params(const Design *design) {
    return design->params;
}

static inline const DesignedZone *design_zone_for(const Design *design, double note, double velocity) {
    const DesignedZone *nearest = design->zones;
    for (const DesignedZone *zone = nearest + 1; zone < design->zones + design->zone_count; zone++)
        if (key_range_distance(&zone->range, note, velocity) <
            key_range_distance(&nearest->range, note, velocity))
            nearest = zone;
    return nearest;
}

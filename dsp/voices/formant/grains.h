// Computes the grains of one pitch pulse. Times are in frames, and frequencies in cycles a frame, except
// where they are said to be in samples of a grain's own rate. Any thread.
#pragma once

#include "dsp/base/memory.h"
#include "dsp/design/formant/patch.h"
#include "dsp/simd/simd.h"
#include "dsp/voices/formant/params.h"
#include "dsp/voices/formant/upsampler.h"

enum {
    MAX_GRAIN_LAYERS = 2 + MAX_SKIRTS, // in a morph, a formant has the prototypes of two vowels
    GRAIN_MARGIN = 32,                 // samples beyond each end of a grain to which grains_add may add 0
    SHORT_WING_VECTORS = 128,
};

// A Gaussian grain that the upsampler can restore is computed at the low rate, for a quarter of the work.
typedef enum { FULL_RATE, LOW_RATE, GRAIN_RATE_COUNT } GrainRate;

static inline int grain_rate_step(GrainRate rate) {
    return rate == LOW_RATE ? LOW_RATE_STEP : 1;
}

// A shape whose controls the parameters have moved, so that no table holds it.
typedef struct {
    const Prototype *window; // with no controls; NULL for the Gaussian
    float lookup, distortion, am_depth, am_spacing, pm_depth;
    float scale;         // gives it an area of 1 before modulation
    float extent, reach; // as in a Prototype
} LiveShape;

// One prototype or skirt of each formant.
typedef struct {
    _Alignas(CACHE_LINE) PerFormant gain; // of a harmonic on the centre; 0 where there is no grain
    PerFormant bandwidth, half_length;

    // A Gaussian is `height` · 2^(`fall` · samples²). Its ratio from one vector to the next changes by
    // `shrink` of itself in each, to `keep` times itself.
    PerFormant height, fall, shrink, keep;

    FormantMask formants[GRAIN_RATE_COUNT]; // those that have a grain at each rate
    FormantMask special;                    // those that are shaped, or whose half is over SHORT_WING_VECTORS
    const Prototype *const *prototypes;     // NULL, like any one of them, for the plain Gaussian
    bool is_live;                           // `live` stands in place of `prototypes`
    LiveShape live[MAX_FORMANTS];
} GrainLayer;

// The carriers of the grains at one rate. From one vector to the next each turns by an angle within a quarter
// turn, and `flip` of 1 or -1.
typedef struct {
    _Alignas(CACHE_LINE) PerFormant flip;
    PerFormant turn_sine, turn_pull; // the last is 2·cos(angle) - 2
    FormantMask formants;            // if there are none, nothing else holds
    float half_length;               // of the longest grain
} GrainCarriers;

// The formants as they stand. It suits only the instruction set that planned it.
typedef struct {
    int formant_count, layer_count;
    float half_length;     // of the longest grain
    float lowest_tracking; // up to this pitch, no formant tracks it
    float total_offset;
    _Alignas(CACHE_LINE) PerFormant centre;
    PerFormant offset; // the mean of the formant's pulse train, which noise does not add to

    // With breath, the shares of each formant's amplitude. Their powers add up to 1.
    PerFormant voiced, noise;

    GrainCarriers carriers[GRAIN_RATE_COUNT];
    GrainLayer layers[MAX_GRAIN_LAYERS];
} GrainSet;

typedef struct {
    float params[FORMANT_GRAIN_PARAMS]; // those from FORMANT_SHIFT on
    float breath;                       // with the profile's
    const float *each;                  // the parameters from FORMANT_EACH_HZ on
    const VowelPatch *from, *to;        // the same, if `blend` is 0
    float blend;                        // from 0 to under 1: how far the morph is between them
    float pitch;                        // for formants that track it
    float room; // a grain that would reach further than this from its centre is widened
    bool low_rate_allowed;
} GrainRequest;

// The grains that were planned last. It points into the voice that asked for them.
typedef struct {
    const FormantPatch *patch; // NULL until there is a plan
    GrainRequest request;
    GrainSet set;
} GrainPlan;

// A formant's amplitude over one grain: a line whose slope changes at each knee. Time 0 is the centre.
typedef struct {
    float level, slope;
    int knee_count;
    float knees[MAX_BREAKPOINTS], slope_changes[MAX_BREAKPOINTS];
} GrainEnvelope;

typedef struct {
    int frame; // with `fraction`, from 0 to 1, the centre of every grain
    float fraction;
    float room; // grains are cut off this far from the centre
    float gain; // the period, for harmonics at their formants' gains
    FormantMask formants;

    // Each formant's grain is scaled by a complex weight. NULL for 1.
    const float *weights_real, *weights_imaginary;

    // Those for which `envelopes` holds one. A knee spreads a grain's band, so it needs the full rate.
    FormantMask enveloped;
    const GrainEnvelope *envelopes;
} Pulse;

// For a vowel at the initial parameters and the full rate.
static inline GrainRequest grains_initial_request(const FormantPatch *patch, int vowel, double hz) {
    return (GrainRequest){.params = FORMANT_GRAIN_INITIAL,
                          .each = formant_each_initial,
                          .from = &patch->vowels[vowel],
                          .to = &patch->vowels[vowel],
                          .pitch = (float)(hz / patch->rate),
                          .room = patch->max_half_length};
}

typedef void GrainsPlanKernel(GrainSet *set, const FormantPatch *patch, const GrainRequest *request);
KERNEL_DECLARE(GrainsPlanKernel, grains_plan);

// Adds those of the grains that are at `rate` to `out`, which has that rate and is aligned to CACHE_LINE.
typedef void GrainsAddKernel(float *out, GrainRate rate, const GrainSet *set, const Pulse *pulse);
KERNEL_DECLARE(GrainsAddKernel, grains_add);

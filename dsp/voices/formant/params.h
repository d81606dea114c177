// The parameters of a formant voice, beyond the common ones.
#pragma once

#include "dsp/models/formant_model.h"
#include "dsp/voices/params.h"

#include <string.h>

typedef enum {
    FORMANT_MORPH = COMMON_PARAM_COUNT,

    // These set the grains of every formant.
    FORMANT_SHIFT,
    FORMANT_WIDTH,
    FORMANT_SKIRT_GAIN,
    FORMANT_SKIRT_WIDTH,
    FORMANT_LOOKUP,
    FORMANT_DISTORTION,
    FORMANT_AM_DEPTH,
    FORMANT_AM_SPACING,
    FORMANT_PM_DEPTH,

    FORMANT_VIBRATO,
    FORMANT_VIBRATO_RATE,
    FORMANT_CONTOUR,
    FORMANT_JITTER,
    FORMANT_BREATH,
    FORMANT_ATTACK,

    // Each of these is the first of MAX_FORMANTS.
    FORMANT_EACH_HZ,
    FORMANT_EACH_SHIFT = FORMANT_EACH_HZ + MAX_FORMANTS,
    FORMANT_EACH_GAIN = FORMANT_EACH_SHIFT + MAX_FORMANTS,
    FORMANT_EACH_WIDTH = FORMANT_EACH_GAIN + MAX_FORMANTS,
    FORMANT_PARAM_END = FORMANT_EACH_WIDTH + MAX_FORMANTS,
    FORMANT_EACH_COUNT = FORMANT_PARAM_END - FORMANT_EACH_HZ,
    FORMANT_GRAIN_PARAMS = FORMANT_VIBRATO - FORMANT_SHIFT,
} FormantParam;

// Bit for bit, which is quicker. Telling -0 from 0 costs at most a plan.
static inline bool same_bytes(const void *a, const void *b, size_t size) {
    return memcmp(a, b, size) == 0;
}

// The initial values of the FORMANT_GRAIN_PARAMS parameters from FORMANT_SHIFT on.
#define FORMANT_GRAIN_INITIAL \
    { [FORMANT_WIDTH - FORMANT_SHIFT] = 1, [FORMANT_SKIRT_WIDTH - FORMANT_SHIFT] = 1 }

// Compares two lists of those.
static inline bool formant_grain_params_equal(const float *a, const float *b) {
    return same_bytes(a, b, sizeof(float) * FORMANT_GRAIN_PARAMS);
}

extern const ParamSet formant_params;

// The initial values from FORMANT_EACH_HZ on.
extern const float formant_each_initial[FORMANT_EACH_COUNT];

// Compares two lists of the parameters from FORMANT_EACH_HZ on.
static inline bool formant_each_equal(const float *a, const float *b) {
    return same_bytes(a, b, sizeof(float) * FORMANT_EACH_COUNT);
}

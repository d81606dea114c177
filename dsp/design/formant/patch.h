// A formant model made ready for one rate. Times are in frames, and frequencies in cycles a frame.
#pragma once

#include "dsp/base/error.h"
#include "dsp/design/formant/prototype.h"

#include <stddef.h>
#include <stdint.h>

// One value for each formant, so that a kernel can take them in vectors.
typedef float PerFormant[MAX_FORMANTS];

// Bit k stands for formant k.
typedef uint32_t FormantMask;

#define ALL_FORMANTS ((FormantMask)((1 << MAX_FORMANTS) - 1))

// The sum of a vowel's grains for a period of one frame, kept for while its formants stand still. Row p of
// `phases` + 1 has the centre p / `phases` of a frame after index `centre`. A row starts and ends with more
// than a block of zeros.
typedef struct {
    float *rows; // NULL if it is not stored
    int phases, stride, centre;
    float half_length, offset; // as in GrainSet
} StoredResponse;

struct GrainTable;

typedef struct {
    int formant_count, skirt_count;
    PerFormant present;                             // 1 or 0
    PerFormant log_centre, log_bandwidth, log_gain; // to base 2
    PerFormant breathiness;
    PerFormant tracks_pitch; // 1 or 0
    float lowest_tracking;   // the lowest centre that tracks the pitch, or 1

    // The shares of a formant's gain add up to 1.
    PerFormant main_share, skirt_share[MAX_SKIRTS], skirt_width[MAX_SKIRTS];

    const Prototype *prototypes[MAX_FORMANTS]; // NULL for the plain Gaussian
    PerFormant extent, reach, am_spacing;
    bool shaped; // has any prototype

    Curve pitch_levels; // dB against Hz
    StoredResponse response;
    struct GrainTable *table; // of its grains at the initial parameters; NULL if it is not stored
} VowelPatch;

// Amplitude against the note's age. The points lie at least 1 ms apart.
typedef struct {
    CurvePoint points[MAX_BREAKPOINTS];
    int count;
} FormantEnvelope;

// The formants that share a pitch, and so a train of pulses.
typedef struct {
    double ratio;
    FormantMask formants;
} TrainPatch;

struct FormantBlend;

typedef struct {
    double rate;                // Hz
    struct FormantBlend *blend; // if not NULL, the voices sing from its members' patches
    Delivery delivery;
    Curve contour;         // cents against seconds, in `contour_points`
    float max_half_length; // of any grain
    float peak;            // about the greatest amplitude of a voice
    double silent_from;    // the age at which every envelope has ended at 0, or infinity

    TrainPatch trains[MAX_FORMANTS];
    int train_count;
    FormantEnvelope envelopes[MAX_FORMANTS];
    FormantMask enveloped;
    CurvePoint contour_points[MAX_CONTOUR_POINTS];

    Prototype *
        prototypes[MAX_VOWELS * MAX_FORMANTS + WINDOW_RECTANGULAR]; // one for each different shape and window
    int prototype_count;

    int vowel_count; // at least 1, except in a blend
    VowelPatch vowels[];
} FormantPatch;

// Any thread but the audio thread. NULL on failure. It has no stored responses yet.
FormantPatch *formant_patch_create(const FormantModel *model, double rate, Error *error);

// Accepts NULL.
void formant_patch_destroy(FormantPatch *patch);

// A formant voice in physical units, the same at every sample rate. See docs/reference/formants.md.
#pragma once

#include "dsp/base/curve.h"

#include <stdbool.h>

enum {
    MAX_FORMANTS = 16,
    MAX_SKIRTS = 3,
    MAX_VOWELS = 16,
    MAX_BREAKPOINTS = 16,
    MAX_PITCH_LEVELS = 128,
    MAX_CONTOUR_POINTS = 32
};

#define MIN_FORMANT_HZ 20.0
#define MAX_FORMANT_HZ 20000.0
#define MIN_BANDWIDTH 20.0
#define MAX_BANDWIDTH 8000.0
#define MIN_FORMANT_DB (-144.0)
#define MAX_FORMANT_DB 24.0
#define MAX_VIBRATO_CENTS 1200.0
#define MAX_JITTER_CENTS 200.0
#define MAX_CONTOUR_CENTS 2400.0
#define LEAST_DISTORTION 1e-3 // less is none
#define MAX_DISTORTION 10.0
#define MAX_AM_DEPTH 2.0
#define USUAL_AM_SPACING 2.0F
#define MIN_AM_SPACING 0.25
#define MAX_AM_SPACING 6.0
#define MAX_PM_DEPTH 6.0
#define MIN_RELEASE 0.002
#define MAX_FADE 60.0

// A formant at this frequency has the voice's share of breath. Higher ones have more, as in a real voice.
#define BREATH_PIVOT_HZ 1000.0F

// The amplitude of a formant's noise, against that of the whole formant.
static inline float formant_noise_share(float breath, float hz, float breathiness) {
    float tilted = breath * breathiness * (hz + 1) * (1 / BREATH_PIVOT_HZ);
    return tilted / (tilted + (1 - breath));
}

// A soft note loses what lies above this, and is as loud as ever here.
#define DARKENING_HZ 500.0

typedef enum {
    WINDOW_GAUSSIAN,
    WINDOW_HANN,
    WINDOW_HAMMING,
    WINDOW_BLACKMAN,
    WINDOW_BLACKMAN_HARRIS,
    WINDOW_BARTLETT,
    WINDOW_RECTANGULAR,
} FormantWindow;

// A low-pass prototype and what is done to it. All zero is the plain Gaussian.
typedef struct {
    FormantWindow window;
    double lookup, distortion;
    double am_depth, am_spacing; // the spacing is in bandwidths
    double pm_depth;             // radians
} PrototypeShape;

typedef struct {
    double width; // in bandwidths
    double db;    // against the prototype
} Skirt;

typedef struct {
    PrototypeShape prototype;
    Skirt skirts[MAX_SKIRTS];
    int skirt_count;
} FormantShape;

typedef struct {
    double hz, bandwidth, db;
    FormantShape shape;
    bool tracks_pitch;
    double breathiness; // a factor on its noise

    // For the additive model.
    double ratio;
    CurvePoint envelope[MAX_BREAKPOINTS]; // amplitude against seconds, in rising order of time
    int breakpoint_count;                 // with none, the amplitude is 1
} Formant;

// The part of a voice that a morph moves.
typedef struct {
    Formant formants[MAX_FORMANTS];
    int formant_count;
    CurvePoint pitch_levels[MAX_PITCH_LEVELS]; // dB against Hz, in rising order of pitch
    int pitch_level_count;
} Vowel;

// The part that stays through a morph. Times are in seconds.
typedef struct {
    double attack, release;
    double vibrato_cents, vibrato_hz, vibrato_onset, vibrato_spread;
    double jitter_cents, breath;
    double darkening; // the treble falls as the velocity to this power
} Delivery;

#define DEFAULT_DELIVERY ((Delivery){.release = 0.1, .vibrato_hz = 5.5})

// One block of memory, which points to nothing else.
typedef struct {
    double pitch_hz;
    bool additive;
    Delivery delivery;
    CurvePoint contour[MAX_CONTOUR_POINTS]; // cents against seconds, in rising order of time
    int contour_count;
    Vowel own;
    int vowel_count; // if above 0, `vowels` sound in place of `own`, which keeps its ratios and envelopes
    Vowel vowels[];
} FormantModel;

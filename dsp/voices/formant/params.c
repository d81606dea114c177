#include "dsp/voices/formant/params.h"

#include "dsp/base/units.h"

_Static_assert((int)FORMANT_PARAM_END <= (int)MAX_PARAMS, "a formant voice has too many parameters");

#define OWN(index) [(index)-COMMON_PARAM_COUNT]

// `fN_hz` is stepped because a smooth change from 0 would sweep up from the bottom. Grains smooth it anyway.
#define ONE_FORMANT(n)                                                                               \
    OWN(FORMANT_EACH_HZ + (n)-1) = {"f" #n "_hz",                                                    \
                                    "Hz",                                                            \
                                    0,                                                               \
                                    MAX_FORMANT_HZ,                                                  \
                                    0,                                                               \
                                    PARAM_REPLACES,                                                  \
                                    .stepped = true,                                                 \
                                    .group = "formant " #n,                                          \
                                    .help = "The formant's centre; 0 leaves it to the profile."},    \
                          OWN(FORMANT_EACH_SHIFT + (n)-1) = {"f" #n "_shift",                        \
                                                             "semitones",                            \
                                                             -48,                                    \
                                                             48,                                     \
                                                             0,                                      \
                                                             PARAM_ADDS,                             \
                                                             .group = "formant " #n,                 \
                                                             .help = "Moves the formant."},          \
                          OWN(FORMANT_EACH_GAIN + (n)-1) = {"f" #n "_gain",                          \
                                                            "dB",                                    \
                                                            MIN_FORMANT_DB,                          \
                                                            MAX_FORMANT_DB,                          \
                                                            0,                                       \
                                                            PARAM_ADDS,                              \
                                                            .group = "formant " #n,                  \
                                                            .help = "Adds to the formant's level."}, \
                          OWN(FORMANT_EACH_WIDTH + (n)-1) = {"f" #n "_width",                        \
                                                             "factor",                               \
                                                             0.05F,                                  \
                                                             20,                                     \
                                                             1,                                      \
                                                             PARAM_MULTIPLIES,                       \
                                                             .group = "formant " #n,                 \
                                                             .help = "Factor on the formant's bandwidth."}

static const ParamSpec SPECS[FORMANT_PARAM_END - COMMON_PARAM_COUNT] = {
    OWN(FORMANT_MORPH) = {"morph", "", 0, 1, 0, PARAM_REPLACES,
                          .help = "Moves from the first of the vowels to the last."},
    OWN(FORMANT_SHIFT) = {"shift", "semitones", -48, 48, 0, PARAM_ADDS,
                          .help = "Moves every formant, and leaves the pitch."},
    OWN(FORMANT_WIDTH) = {"width", "factor", 0.05F, 20, 1, PARAM_MULTIPLIES,
                          .help = "Factor on every bandwidth."},
    OWN(FORMANT_SKIRT_GAIN) = {"skirt_gain", "dB", -80, 40, 0, PARAM_ADDS, .group = "shape",
                               .help = "Adds to the level of every skirt."},
    OWN(FORMANT_SKIRT_WIDTH) = {"skirt_width", "factor", 0.1F, 10, 1, PARAM_MULTIPLIES, .group = "shape",
                                .help = "Factor on the width of every skirt."},
    OWN(FORMANT_LOOKUP) = {"lookup", "", -2, 2, 0, PARAM_ADDS, .group = "shape",
                           .help = "Adds to how unevenly each formant's window is read."},
    OWN(FORMANT_DISTORTION) =
        {"distortion", "", -10, 10, 0, PARAM_ADDS, .group = "shape",
         .help = "Adds to the flattening of each formant's window, which raises side lobes."},
    OWN(FORMANT_AM_DEPTH) = {"am_depth", "", -2, 2, 0, PARAM_ADDS, .group = "shape",
                             .help = "Adds to the two side peaks of each formant."},
    OWN(FORMANT_AM_SPACING) = {"am_spacing", "bandwidths", -6, 6, 0, PARAM_ADDS, .group = "shape",
                               .help = "Adds to the distance of those side peaks."},
    OWN(FORMANT_PM_DEPTH) = {"pm_depth", "radians", -12, 12, 0, PARAM_ADDS, .group = "shape",
                             .help = "Adds to the phase modulation that spreads each formant."},
    OWN(FORMANT_VIBRATO) = {"vibrato", "cents", -MAX_VIBRATO_CENTS, MAX_VIBRATO_CENTS, 0, PARAM_ADDS,
                            .help = "Adds to the depth of the vibrato."},
    OWN(FORMANT_VIBRATO_RATE) = {"vibrato_rate", "factor", 0.1F, 4, 1, PARAM_MULTIPLIES,
                                 .help = "Factor on the rate of the vibrato."},
    OWN(FORMANT_CONTOUR) = {"contour", "factor", 0, 4, 1, PARAM_MULTIPLIES,
                            .help = "Factor on the profile's glide in pitch."},
    OWN(FORMANT_JITTER) = {"jitter", "cents", -MAX_JITTER_CENTS, MAX_JITTER_CENTS, 0, PARAM_ADDS,
                           .help = "Adds to the random drift in pitch."},
    OWN(FORMANT_BREATH) = {"breath", "", -1, 1, 0, PARAM_ADDS,
                           .help = "Adds to the share of noise; 1 is a whisper."},
    OWN(FORMANT_ATTACK) = {"attack", "s", -MAX_FADE, MAX_FADE, 0, PARAM_ADDS, .stepped = true,
                           .help = "Adds to the fade in of notes that start later."},
    ONE_FORMANT(1),
    ONE_FORMANT(2),
    ONE_FORMANT(3),
    ONE_FORMANT(4),
    ONE_FORMANT(5),
    ONE_FORMANT(6),
    ONE_FORMANT(7),
    ONE_FORMANT(8),
    ONE_FORMANT(9),
    ONE_FORMANT(10),
    ONE_FORMANT(11),
    ONE_FORMANT(12),
    ONE_FORMANT(13),
    ONE_FORMANT(14),
    ONE_FORMANT(15),
    ONE_FORMANT(16),
};

const float formant_each_initial[FORMANT_EACH_COUNT] = {
    [FORMANT_EACH_WIDTH - FORMANT_EACH_HZ] = 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

const ParamSet formant_params = {SPECS, COUNT_OF(SPECS)};

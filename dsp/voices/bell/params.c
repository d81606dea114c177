#include "dsp/voices/bell/params.h"

#include "dsp/base/units.h"

static const ParamSpec PARAMS[] = {
    {"brightness", "dB/octave", -24, 12, 0, PARAM_ADDS, .help = "Tilt of the modes above the note's pitch."},
    {"warble", "factor", 0, 10, 1, PARAM_MULTIPLIES,
     .help = "Factor on the spread of close modes, and so on the speed of their beating."},
    {"damping", "", 0, 1, 0, PARAM_REPLACES,
     .help = "How hard a released bell is damped: 0 lets it ring, and 1 stops it in 50 ms."},
    {"morph", "", 0, 1, 0, PARAM_REPLACES,
     .help = "Place among the pool's morphs, from the first to the last."},
    {"bow", "", 0, 1, 0, PARAM_REPLACES, .sustains = true,
     .help = "Force of a bow on held notes: under 0.2 it whistles, and over 0.8 it scratches."},
    {"position", "", -0.5F, 0.5F, 0, PARAM_ADDS, .stepped = true,
     .help = "Moves the bow to where a lower or a higher mode sings: 0.25 is about an octave."},
};

const ParamSet bell_params = {PARAMS, COUNT_OF(PARAMS)};

#include "dsp/voices/bell/params.h"

#include "dsp/base/units.h"

static const ParamSpec PARAMS[] = {
    {"brightness", "dB/octave", -24, 12, 0, PARAM_ADDS, .help = "Tilt of the modes above the note's pitch."},
    {"warble", "factor", 0, 10, 1, PARAM_MULTIPLIES,
     .help = "Factor on the spread of close modes, and so on the speed of their beating."},
    {"damping", "", 0, 1, 0, PARAM_REPLACES,
     .help = "How hard a released bell is damped: 0 lets it ring, and 1 stops it in 50 ms."},
    {"morph", "", 0, 1, 0, PARAM_REPLACES, .help = "Place among the pool's morphs, from the first to the last."},
};

const ParamSet bell_params = {PARAMS, COUNT_OF(PARAMS)};

#include "dsp/voices/string/params.h"

#include "dsp/base/units.h"

static const ParamSpec OWN_PARAMS[] = {
    {"position", "", -0.5F, 0.5F, 0, PARAM_ADDS, .stepped = true,
     .help = "Moves the point at which new notes are plucked or struck, and held ones bowed, from the end "
             "toward the middle."},
    {"hardness", "", -1, 1, 0, PARAM_ADDS, .stepped = true,
     .help = "Makes new notes softer and darker, or harder and brighter."},
    {"damper", "", 0, 1, 1, PARAM_REPLACES,
     .help = "How hard the damper presses after note-off; at 0 the string rings on."},
    {"morph", "", 0, 1, 0, PARAM_REPLACES,
     .help = "Place among the pool's morphs, from the first to the last."},
    {"bow", "", 0, 1, 0, PARAM_REPLACES, .sustains = true,
     .help = "Force of a bow on held notes: under 0.2 it whistles, and over 0.8 it scratches."},
};

const ParamSet string_params = {OWN_PARAMS, COUNT_OF(OWN_PARAMS)};

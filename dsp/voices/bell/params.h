// The parameters of a bell's voice, beyond the common ones.
#pragma once

#include "dsp/voices/params.h"

enum { BELL_BRIGHTNESS = COMMON_PARAM_COUNT, BELL_WARBLE, BELL_DAMPING, BELL_MORPH, BELL_BOW, BELL_POSITION };

extern const ParamSet bell_params;

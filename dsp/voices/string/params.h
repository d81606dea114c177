// The parameters of a string's voices.
#pragma once

#include "dsp/voices/params.h"

enum { STRING_POSITION = COMMON_PARAM_COUNT, STRING_HARDNESS, STRING_DAMPER, STRING_MORPH, STRING_BOW };

extern const ParamSet string_params;

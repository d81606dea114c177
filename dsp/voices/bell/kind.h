// The voice of a bell, modal or waveguide. Its model is a BellModel.
#pragma once

#include "dsp/voices/voice_kind.h"

enum { BELL_BRIGHTNESS = COMMON_PARAM_COUNT, BELL_WARBLE, BELL_DAMPING };

extern const ParamSet bell_params;
extern const VoiceKind bell_voice_kind;

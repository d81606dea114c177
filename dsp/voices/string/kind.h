// Plays a StringModel.
#pragma once

#include "dsp/voices/voice_kind.h"

enum { STRING_POSITION = COMMON_PARAM_COUNT, STRING_HARDNESS, STRING_DAMPER };

extern const ParamSet string_params;
extern const VoiceKind string_voice_kind;

// The voice kind of both formant models. Its model is a FormantModel, and its parameters are formant_params.
#pragma once

#include "dsp/voices/formant/params.h"
#include "dsp/voices/voice_kind.h"

extern const VoiceKind formant_voice_kind;

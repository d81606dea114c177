// The voice of a bell, modal or waveguide. Its model is a BellModel.
#pragma once

#include "dsp/voices/voice_kind.h"

extern const VoiceKind bell_voice_kind;

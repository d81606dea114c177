// Plays a StringModel.
#pragma once

#include "dsp/voices/string/params.h"
#include "dsp/voices/voice_kind.h"

extern const VoiceKind string_voice_kind;

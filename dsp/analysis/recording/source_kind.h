// Tells by ear what made a sound. Any thread but the audio thread.
#pragma once

#include "dsp/base/clip.h"

typedef enum { SOURCE_BELL, SOURCE_STRING, SOURCE_VOICE, SOURCE_KINDS } SourceKind;

// Of a take's first seconds. What is neither a voice nor a string is a bell, whose modes can be any sound.
SourceKind source_kind_guess(const Clip *take);

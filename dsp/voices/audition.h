// Plays a model once, with no engine: for fits, and for comparing a model with its recording.
// Any thread but the audio thread.
#pragma once

#include "dsp/base/clip.h"
#include "dsp/voices/effect_kind.h"

// Fills `clip`, which the caller made, with one held note at velocity 1 and initial parameters.
bool audition_voice(const VoiceKind *kind, const ParamSet *params, const void *model, double hz, Clip *clip,
                    Error *error);

enum { MAX_AUDITION_CHANNELS = 64 };

// Filters a clip for each channel in place. They have one length and rate.
bool audition_effect(const EffectKind *kind, const void *model, Clip *clips, int channels, Error *error);

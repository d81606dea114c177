// Plays a Body, by convolving with the impulse response that its design gives.
#pragma once

#include "dsp/voices/effect_kind.h"

extern const EffectKind body_effect;

// A room as an effect: it hears the sum of the rows, and leaves only its tail in them. Its patch is a
// RoomPatch.
#pragma once

#include "dsp/voices/effect_kind.h"

extern const EffectKind room_effect;

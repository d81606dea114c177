// Tells an instrument's sounds from louder thumps: a bumped stand, a door, a button. Any thread but the audio
// thread.
#pragma once

#include "dsp/analysis/fit.h"
#include "dsp/analysis/recording/sounds.h"

// The sounds of that shape, as sounds.h finds them. If the strongest from frame `from` on is a thump, and a
// quieter one is more like an instrument, the thumps are left out and *thump is the onset of the strongest.
// Otherwise it is -1.
bool sounds_find_instrument(const Clip *recording, TakeShape shape, int from, Sounds *sounds, int *thump,
                            Error *error);

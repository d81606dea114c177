// Sums each vowel's grains once, for voices whose formants stand still. Any thread but the audio thread.
#pragma once

#include "dsp/design/formant/patch.h"

// Fills in the `table` of each vowel, and the `response` of as many as a quick design allows. False if there
// is not enough memory.
bool formant_store_responses(FormantPatch *patch);

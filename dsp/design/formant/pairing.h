// Which formants of two neighbouring zones correspond. Any thread but the audio thread.
#pragma once

#include "dsp/design/formant/patch.h"

// For each formant of one vowel, its partner in another, or -1.
typedef struct {
    int8_t partners[MAX_FORMANTS];
} FormantPairing;

// Pairs never cross in frequency, and have one shape.
void formants_pair(const VowelPatch *a, const VowelPatch *b, double rate, FormantPairing *of_a,
                   FormantPairing *of_b);

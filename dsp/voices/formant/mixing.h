// The vowels and the delivery of a note that lies between zones.
//
// `morph` moves through stops, as it does through a patch's vowels. The stops are the blend's morphs, or if
// it has only one, the vowels that its zones list. At each stop the zones round the note make one vowel.
#pragma once

#include "dsp/design/formant/pairing.h"
#include "dsp/voices/voice_kind.h"

typedef struct FormantBlend {
    const Blend *blend;
    int stop_count;
    int widest;                // the most members that one morph has
    FormantPairing pairings[]; // of each member with its neighbours in that morph; `widest` for each
} FormantBlend;

// A note's vowel at one stop.
typedef struct {
    int stop;
    Mix mix;
    Delivery delivery;
    VowelPatch vowel; // holds only where the mix has several members, and has no `pitch_levels`
} MixedVowel;

// Any thread but the audio thread. A patch that has only its rate, its limits and its `blend`. NULL on
// failure.
FormantPatch *formant_blend_create(const Blend *blend, double rate, Error *error);

// ---- Any thread

// Returns the vowel, which is in `mixed` or in a member's patch.
const VowelPatch *formant_mix(MixedVowel *mixed, const FormantBlend *blend, const Note *note, int stop);

float formant_mix_pitch_level(const MixedVowel *mixed, const FormantBlend *blend, double hz);

Delivery delivery_between(const Delivery *from, const Delivery *to, double share);

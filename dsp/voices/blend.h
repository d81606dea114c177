// Several models that one voice lies between: by key, by velocity and by `morph`. This says which of them a
// note is made of, and in what shares. How their partials are matched and mixed is up to the kind.
#pragma once

#include "dsp/voices/key_range.h"

#include <stdbool.h>

typedef struct {
    const void *model; // only while the blend is being designed
    const void *patch; // the kind's own design of that model, which outlives the blend's
    KeyRange range;
    double key, velocity; // at which it is heard alone
    int morph;            // from 0: the profile that it is a zone of, among those that `morph` moves through
    bool blends;          // that profile blends; otherwise a note takes its nearest zone, as it is

    // Set by blend_arrange. Zones of one key are layers, and share a column and its key.
    int column;
} BlendMember;

// The members are in order of morph, key and velocity. It never changes once arranged, and outlives the patch
// that is designed from it.
typedef struct {
    BlendMember *members;
    int count, morph_count;

    // For its design: calls `task` once for each index under `count`, perhaps on several threads at once.
    void (*for_each)(int count, void (*task)(void *context, int index), void *context);
} Blend;

// Sorts the members, in place, and finds their columns. Any thread but the audio thread.
void blend_arrange(Blend *blend);

// ---- Any thread

// Two morphs, two keys and two layers.
enum { MAX_MIX = 8 };

typedef struct {
    int count;
    int members[MAX_MIX];   // indexes, the heaviest first
    float weights[MAX_MIX]; // above 0, and 1 in all

    // The note's velocity over that at which its members are heard alone. It is 1 at and between layers, so
    // that a soft recording is not darkened twice; under 1 below the softest, and over 1 above the hardest.
    // Without `blends` it is the velocity.
    float softness;
} Mix;

// Past the outermost key or layer, a note is that one's.
Mix blend_mix(const Blend *blend, double key, double velocity, double morph);

// The same within one of the morphs, counted from 0.
Mix blend_mix_of_morph(const Blend *blend, double key, double velocity, int morph);

// False if no note holds both, so that their partials need no matching.
bool blend_are_neighbours(const Blend *blend, int a, int b);

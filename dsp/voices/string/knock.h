// Plays the knocks of a patch beside its string. The audio thread.
#pragma once

#include "dsp/design/string/patch.h"
#include "dsp/voices/voice_kind.h"

typedef struct {
    const float *next[MAX_KNOCKS];
    int left[MAX_KNOCKS];      // frames. The first has the most
    float weights[MAX_KNOCKS]; // factors on `gain`
    float gain, fall;          // at the block's start, and what it loses in each frame
    float peak;                // of their weighted sum, at most
    int frames;                // of the first, in all
} Knock;

void knock_start(Knock *knock, const StringPatch *patch, float gain);

// Moves a knock that has just started on to where `old` stands.
void knock_inherit(Knock *knock, const Knock *old);

static inline bool knock_sounds(const Knock *knock) {
    return knock->left[0] > 0;
}

// On a grid line: it keeps this share of its gain through the coming block.
void knock_damp(Knock *knock, float kept);

// Adds it to the span of `row`.
void knock_render(Knock *knock, const Span *span, float *row);

// About the greatest amplitude that is still to come.
float knock_level(const Knock *knock);

// What a string's output goes through once `morph` has moved while it rings. The wave in a loop keeps the
// levels that it was struck with, so a shelf gives it the colour of the new place. The audio thread.
#pragma once

#include "dsp/design/string/model_mix.h"
#include "dsp/voices/voice_kind.h"

typedef struct {
    StringColour struck;      // the colour that the wave has
    float bass, treble;       // gains, at the block's start
    float wanted[2], step[2]; // where they are going, and what they gain in each frame of this block
    float corner, lowpassed;
    bool crossfading; // in this block, from `leaving`
    BlockRow leaving; // what the loop that it has just left would have given
} Morphing;

// `period` is in samples.
void morphing_start(Morphing *morphing, StringColour struck, double period);

void morphing_aim(Morphing *morphing, StringColour colour);

// On a grid line.
void morphing_begin_block(Morphing *morphing);

// Acts on the loop's output, before anything is added to it.
void morphing_crossfade(const Morphing *morphing, const Span *span, float *row);

void morphing_colour(Morphing *morphing, const Span *span, float *row);

// The most by which it raises the level.
float morphing_gain(const Morphing *morphing);

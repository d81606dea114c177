// The equaliser at a room's input. Any thread but the audio thread.
#pragma once

#include "dsp/base/curve.h"
#include "dsp/design/room/sections.h"

#include <stdbool.h>

// Its response is `direct` plus the sum of the sections.
typedef struct {
    SectionLanes sections;
    float direct;
    bool flat; // it has no sections
} ColourFilter;

// From dB against Hz. False if there is not enough memory.
bool colour_filter_design(const Curve *colour, double rate, ColourFilter *filter);

// The gain at a frequency under half the rate.
double colour_filter_gain(const ColourFilter *filter, double hz, double rate);

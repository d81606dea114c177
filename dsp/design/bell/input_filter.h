// The way into a waveguide's loops: two lowpasses, then taps spread over a little more than a period. The
// taps set the level of each partial, and leave the loop's pole at 0 Hz at rest. Any thread, with no
// allocation.
#pragma once

#include "dsp/design/bell/loop.h"

#include <complex.h>

enum { INPUT_TAPS = 16, TAPS_A_PERIOD = 12 };

typedef struct {
    double smoothing; // the pole of each lowpass
    int spacing;      // frames between taps
} InputFilter;

// From the first and third partials, in radians a frame. False if the third is too near half the rate.
bool input_filter_design(double first, double third, InputFilter *input);

// Finds the taps with which an impulse starts each partial as the imaginary part of its phasor. Of all such
// taps they have the least energy, which keeps the loop's overtones under its partials.
void input_filter_taps(const InputFilter *input, double offset_decay,
                       const LoopResonance partials[LOOP_PARTIALS],
                       const double complex phasors[LOOP_PARTIALS], double taps[INPUT_TAPS]);

// The phasor with which an impulse through those taps starts any resonance.
double complex input_filter_phasor(const InputFilter *input, const double taps[INPUT_TAPS],
                                   const LoopResonance *resonance);

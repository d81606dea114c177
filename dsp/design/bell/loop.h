// One loop of a waveguide bell, tuned for one note. Any thread: a note is designed in a few microseconds,
// with no allocation.
//
//     input -> filter (input_filter.h) -> + --------------------------------------------------> output
//                                         '<- loss <- allpass <- tuning allpass <- delay <-'
//
// Filters are held in terms of Ω = tan(ω/2), in which low notes keep their precision.
#pragma once

#include "dsp/design/bell/partials.h"

// Per frame.
typedef struct {
    double radians, nepers;
} Pole;

typedef struct {
    int whole_delay; // frames
    double fraction; // the tuning allpass: (1 - jΩ·fraction) / (1 + jΩ·fraction)

    // The allpass: the denominator is stiffness - Ω² + jΩ·damping. Both are positive, so it is stable.
    double stiffness, damping;

    // The loss: (side + middle/z + side/z²) / (1 - feedback/z). Either `side` or `feedback` is 0, and the
    // gain is under 1 at every frequency.
    double side, middle, feedback;
} LoopFilters;

typedef struct {
    Pole pole;
    double delay; // the loop's group delay there
} LoopResonance;

// Tunes the first three resonances to `poles`, and the decay of the first, and of the second if a lowpass
// can. `guess` is the delay in periods of the first. False if no stable loop is found near it.
bool loop_design(const Pole poles[LOOP_PARTIALS], double guess, LoopFilters *loop);

// Frames, apart from the second-order allpass.
static inline double loop_delay(const LoopFilters *loop) {
    return loop->whole_delay + 1 + loop->fraction;
}

// The second-order allpass's denominator, in powers of 1/z.
void loop_allpass(const LoopFilters *loop, double denominator[3]);

// Finds the first `count` resonances of a loop designed for `poles`. Returns how many lie under half the
// rate.
int loop_resonances(const LoopFilters *loop, const Pole poles[LOOP_PARTIALS], int count,
                    LoopResonance *found);

// Nepers a frame, of the loop's pole at 0 Hz.
double loop_offset_decay(const LoopFilters *loop);

// Any thread but the audio thread. Finds a `guess` for partials in these ratios, or is false.
bool loop_first_guess(const double radians[LOOP_PARTIALS], double *guess);

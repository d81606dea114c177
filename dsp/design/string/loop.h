// Tunes a waveguide: from the filters designed for a nearby key to the coefficients of one note. Any thread;
// it takes well under a microsecond.
#pragma once

#include "dsp/design/string/dispersion.h"
#include "dsp/design/string/loss_filter.h"

#define MIN_STRING_HZ 8.0
#define MAX_STRING_PITCH 0.4    // of the rate
#define TOP_OMEGA (0.98 * M_PI) // radians a sample: no partial is looked for above it

typedef struct {
    double hz;
    Dispersion dispersion;
    LossFilter loss;
    double longest_trip; // the loop's greatest group delay, in periods

    // The loop's group delay at high frequencies over that at the fundamental, and the multiple of the
    // fundamental at which it is half way there.
    double treble_trip, treble_ratio;

    // For each beat, its partial's frequency over the fundamental's, or 0 if the note has no such partial.
    float beat_ratios[MAX_BEATS];
} StringKey;

// Sound passes through a delay line, a tuning allpass, and then the key's loss filter and dispersion.
typedef struct {
    const StringKey *key;
    int delay;      // whole samples; at least 1
    float fraction; // the tuning allpass's delay at 0 Hz; its coefficient is (1 - fraction) / (1 + fraction)
    float direct, depth; // the loss filter gives direct + depth · the sum of its sections
    float loss_lag;      // radians, at the fundamental
    float tangent;       // tan(ω/2) of the fundamental, to which the dispersion is scaled
} StringLoop;

typedef struct {
    double hz, rate; // from MIN_STRING_HZ to MAX_STRING_PITCH
    double t60;      // of the fundamental, the damper included
    double longest;  // the longest T60 in the profile
    double decay;    // the factor that is already in both
} LoopSpec;

// The loop's gain is under 1 at every frequency, whatever the spec. Returns the fundamental's round trip, in
// samples.
double string_loop_tune(const StringKey *key, const LoopSpec *spec, StringLoop *loop);

// Moves a tuned loop to `omega` radians a sample, for a fraction of that work, and leaves its loss filter as
// it is. So it stays stable, but is exact only near the pitch that it was tuned for.
void string_loop_bend(StringLoop *loop, double omega);

// The least loss, in nepers, that a round trip of a note at `hz` may have.
double string_least_loss(const StringKey *key, double hz, double longest_t60);

// What a round trip does at one frequency.
typedef struct {
    double gain;
    double lag;   // radians; partial k lies where it is 2π·k
    double delay; // the group delay, in samples
} RoundTrip;

RoundTrip string_loop_trip(const StringLoop *loop, double omega);

// The frequency of partial k in radians a sample, or 0 if it lies above TOP_OMEGA. It takes some
// microseconds.
double string_loop_partial(const StringLoop *loop, int k, double guess);

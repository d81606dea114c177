// Finds the strongest ring in a zoom, as a start for the methods that refine it. Any thread but the audio
// thread, each with its own RingSearch.
#pragma once

#include "dsp/analysis/zoom/zoom.h"
#include "dsp/math/fft.h"

// The poles among which a ring is sought, in nepers and radians a sample.
typedef struct {
    double slowest, fastest; // decays, above 0
    double lowest, highest;  // frequencies, within ±π
} PoleRange;

// Zero it to begin. It keeps its transforms, which cost far more to plan than to run.
typedef struct {
    Fft *transforms[32]; // by the logarithm of their size
} RingSearch;

// The one ring, from a grid of poles in the range, that takes the most weighted energy out of the samples.
// Returns that energy, or 0 if there is not enough memory. `weights` may be NULL.
double ring_search(RingSearch *search, const double complex *samples, const double *weights, int count,
                   PoleRange range, ZoomRing *ring);

void ring_search_free(RingSearch *search);

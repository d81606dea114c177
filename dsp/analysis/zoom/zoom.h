// Frequency zooming: a narrow band of a recording, moved to 0 Hz and decimated, in which modes a fraction of
// a hertz apart can be told from each other. After Karjalainen, Välimäki and Esquef. Any thread but the
// audio thread.
#pragma once

#include "dsp/base/clip.h"
#include "dsp/base/units.h"

#include <complex.h>

enum {
    ZOOM_EDGE = 4,         // samples at each end of a clip's zoom for which the filter reached past the clip
    ZOOM_OVERSAMPLING = 5, // a zoom's rate over its half width, at least
};

// A decaying complex sinusoid, amplitude · exp(pole·n) at sample n.
typedef struct {
    double complex pole, amplitude;
} ZoomRing;

// Sample n stands for the time n / rate, with no delay. There, A·cos(2π·f·t + φ) within `half_width` of `hz`
// has become A·exp(i·(2π·(f - hz)·t + φ)). What lies 4 half widths away or more is over 70 dB down.
typedef struct {
    double complex *samples;
    int count;
    double rate, hz, half_width;
} Zoom;

// Zooms the first `seconds` of the clip, or all of it if it is shorter. The cost is 16 multiplications for
// each frame, whatever the width.
bool zoom_create(Zoom *zoom, const Clip *clip, double hz, double half_width, double seconds, Error *error);

// Accepts a zeroed zoom, and leaves one.
void zoom_free(Zoom *zoom);

static inline double complex_power(double complex value) {
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

// samples[n] += factor · ring
void ring_mix(ZoomRing ring, double factor, double complex *samples, int count);

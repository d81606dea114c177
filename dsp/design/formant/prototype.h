// The table of a shaped low-pass prototype. Its time is counted in units of 1 / bandwidth, and its frequency
// in bandwidths, so one table serves every formant of that shape at every rate.
#pragma once

#include "dsp/models/formant_model.h"

enum {
    PROTOTYPE_STEPS = 128,         // table entries in a unit of time
    PROTOTYPE_RESPONSE_STEPS = 32, // response points in a bandwidth
    PROTOTYPE_BAND = 16,           // no prototype reaches further from its centre than this
};

// The plain Gaussian needs no table. It is GAUSSIAN_PEAK · exp(-GAUSSIAN_FALL · time²), whose response is
// 4^(-frequency²). Its extent is 3.77 standard deviations.
#define GAUSSIAN_FALL 7.119414662493752
#define GAUSSIAN_PEAK 1.5053836955785052
#define GAUSSIAN_EXTENT 1.0F
#define GAUSSIAN_REACH 2.45F

// The Taylor series round one entry, in steps of the table.
typedef struct {
    float terms[4];
} PrototypeEntry;

typedef struct Prototype {
    PrototypeShape shape;
    const struct Prototype
        *window; // that of its window with no controls, which the patch sets; NULL for the Gaussian
    float window_extent, area; // half its window's length, and the area that it had before it was scaled to 1
    float extent;              // it is 0 further than this from its centre in time
    float reach;               // and 72 dB down further than this in frequency
    float series_radius;       // how many steps from an entry its series holds
    int last;                  // entries run from -last to last, and those two are 0

    // Each points to the centre. `quadrature` is NULL without phase modulation.
    const PrototypeEntry *in_phase, *quadrature;

    float response[PROTOTYPE_BAND * PROTOTYPE_RESPONSE_STEPS + 1]; // its real part, from the centre outward
    PrototypeEntry entries[];
} Prototype;

bool prototype_is_plain(const PrototypeShape *shape);
bool prototype_shapes_equal(const PrototypeShape *a, const PrototypeShape *b);

// Any thread but the audio thread. Release it with free(). NULL if there is not enough memory.
Prototype *prototype_create(const PrototypeShape *shape);

// Allpass sections that stretch a loop's partials as a stiff string's are.
#pragma once

#include "dsp/design/string/loss_filter.h"

enum { MAX_ALLPASSES = MAX_DISPERSION_ORDER / 2 };

// The sections are analog, with the fundamental at 1, so that they can be scaled to a note nearby or bent
// with it. Their poles are those of s² + width·s + square, where s = i·tan(ω/2) over the fundamental's
// tangent.
typedef struct {
    int count;
    int partials; // how many they were fitted to
    double width[MAX_ALLPASSES], square[MAX_ALLPASSES];

    double lag; // at the fundamental, which scaling does not change
} Dispersion;

// ---- Any thread

// In radians and in samples, at a frequency ω whose `tangent` is tan(ω/2). `unit` is the fundamental's
// tangent.
double dispersion_lag(const Dispersion *dispersion, double unit, double tangent);
double dispersion_delay(const Dispersion *dispersion, double unit, double tangent);

// ---- Any thread but the audio thread

typedef struct {
    double hz, rate, inharmonicity;
    int max_sections;
} DispersionSpec;

// The least order, from 8 up to MAX_DISPERSION_ORDER, that places a low note's first 30 partials.
int dispersion_usual_order(double inharmonicity);

// `dispersion` comes zeroed, or with the design for a nearby note, from which this one is found sooner.
void dispersion_design(const DispersionSpec *spec, Dispersion *dispersion);

// Moves the sections to make up for the phase of the loss filter too, if they can.
void dispersion_allow_for(const DispersionSpec *spec, const LossFilter *loss, Dispersion *dispersion);

// Finds the resonances of the vocal tract, as the poles of an all-pole model. Any thread but the audio
// thread.
#pragma once

#include "dsp/analysis/formant/harmonics.h"

enum { MAX_RESONANCES = 8 };

typedef struct {
    double hz, bandwidth;
} TractResonance;

// In rising order.
typedef struct {
    TractResonance items[MAX_RESONANCES];
    int count;
} Resonances;

bool resonances_find(const HarmonicEnvelope *envelope, Resonances *resonances, Error *error);

// The envelope in dB: linear between its points, and holding its end values.
double envelope_db_at(const HarmonicEnvelope *envelope, double hz);

// Fits Gaussian formants, each with one skirt, to a spectral envelope. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/formant/resonances.h"
#include "dsp/models/formant_model.h"

// Starts from the resonances, adds a formant only where the envelope clearly needs one, and drops those that
// it can spare. In `vowel` the first `resonance_count` formants are resonances, in rising order; the rest are
// likewise in order, and fill in the spectrum. It takes the fit's progress from 0.5 to 0.9.
bool peaks_fit(const Fit *fit, const HarmonicEnvelope *envelope, const Resonances *resonances, Vowel *vowel,
               int *resonance_count, Error *error);

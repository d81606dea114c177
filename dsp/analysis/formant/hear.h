// The note of a sung sound, without a fit. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/fit.h"

// The fit's pitch serves only where the voice has no clear one.
bool voice_hear(const Fit *fit, double *hz, Error *error);

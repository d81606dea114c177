// Makes a body from its measured impulse response. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/fit.h"
#include "dsp/models/body_model.h"

// The level in each 1/96 octave from 20 Hz to 20 kHz, or to just under half the rate. The caller frees the
// points.
bool body_measure_response(const Clip *impulse, Curve *response, Error *error);

// The caller frees the body, also after a failure.
bool body_fit(const Fit *fit, Body *body, Error *error);

// Turns a body into the impulse response that plays. Any thread but the audio thread.
#pragma once

#include "dsp/models/body_model.h"

// The caller frees the clip.
bool body_design_impulse(const Body *body, double rate, Clip *impulse, Remarks *remarks, Error *error);

// Shortens a response to where what follows has 100 dB less energy than the whole, or else to `most` frames
// with a fade. Returns the part of its energy that was cut off.
double impulse_trim(Clip *impulse, int most);

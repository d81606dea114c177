// From one plucked or struck note to a string. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/fit.h"
#include "dsp/models/string_model.h"

// `modes` is the most beats to keep, and `order` the loss filter's. NULL on failure. Free the model with
// string_model_destroy.
StringModel *string_fit(const Fit *fit, Error *error);

// The note alone. It keeps near the fit's pitch if that explains the partials about as well as any other.
bool string_hear(const Fit *fit, double *hz, Error *error);

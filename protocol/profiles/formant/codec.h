// Formant profiles to and from their model. Any thread but the audio thread.
#pragma once

#include "dsp/models/formant_model.h"
#include "protocol/json/json.h"

extern const char formant_outline[];

// Release it with free(). NULL on failure.
FormantModel *formant_decode(const cJSON *json, Error *error);

// The profile of a fitted model, which has Gaussian prototypes, and no envelopes, ratios or `vowels`.
// NULL if there is not enough memory.
cJSON *formant_encode_fitted(const FormantModel *model);

const char *formant_window_name(FormantWindow window);

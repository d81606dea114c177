// Fits a formant voice to a sung or spoken vowel. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/fit.h"
#include "dsp/models/formant_model.h"

// Sets all of `model` but `additive`. It has no `vowels`.
bool formant_fit(const Fit *fit, FormantModel *model, Error *error);

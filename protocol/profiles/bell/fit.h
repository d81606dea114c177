// Fits a bell's profile to a recording. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/fit.h"
#include "protocol/json/json.h"

// The whole profile, which prints in under 60 kB. NULL on failure.
cJSON *bell_profile_fit(const Fit *fit, Error *error);

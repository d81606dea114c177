// Sets each formant's level and noise by the recording's auditory bands, which also show what lies between
// the harmonics. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/formant/pitch_track.h"
#include "dsp/models/formant_model.h"

// Changes the `db` and `breathiness` of a fitted model, whose formants are Gaussian. The level of the whole
// is left to the caller.
bool balance_formants(const Clip *take, const PitchTrack *track, FormantModel *model, Error *error);

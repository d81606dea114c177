// Reads a singer's attack, vibrato, jitter and contour from a pitch track. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/formant/pitch_track.h"
#include "dsp/models/formant_model.h"

// Sets those fields of `model`.
void delivery_measure(const PitchTrack *track, FormantModel *model, Remarks *remarks);

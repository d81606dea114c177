// Designs a string's loss filter, after Bank and Välimäki. Any thread but the audio thread.
#pragma once

#include "dsp/design/string/loss_target.h"

// False if there is not enough memory. Decays that cannot be followed give the nearest filter that keeps
// to `least_loss`.
bool loss_filter_design(const LossSpec *spec, LossFilter *filter);

// Recordings made from the formula for a modal bell, for the analysis to take apart.
#pragma once

#include "dsp/models/bell_model.h"

#include <stdint.h>

// With white noise of that standard deviation. The caller frees it.
Clip strike_create(const Mode *modes, int count, double seconds, double rate, double noise, uint64_t seed);

// The one of `modes` that is most like `wanted` in frequency and decay.
Mode nearest_mode(const Mode *modes, int count, Mode wanted);

// Any thread but the audio thread.
#pragma once

#include "dsp/math/fft.h"

// Takes the natural logarithms of magnitudes in fft->bins, and leaves there the minimum-phase spectrum that
// has those magnitudes. The size is even.
void minimum_phase(Fft *fft);

// The same, but it leaves the natural logarithms of that spectrum.
void minimum_phase_logarithms(Fft *fft);

#include "dsp/math/minimum_phase.h"

// The phase is the Hilbert transform of the log magnitude, which folding the cepstrum gives.
void minimum_phase_logarithms(Fft *fft) {
    int half = fft->size / 2;
    fft_inverse(fft);
    for (int i = 1; i < half; i++) {
        fft->time[i] *= 2;
        fft->time[half + i] = 0;
    }
    fft_forward(fft);
}

void minimum_phase(Fft *fft) {
    minimum_phase_logarithms(fft);
    for (int i = 0; i <= fft->size / 2; i++)
        fft->bins[i] = cexp(fft->bins[i]);
}

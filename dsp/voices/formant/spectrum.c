#include "dsp/voices/formant/spectrum.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"
#include "dsp/voices/formant/grains.h"

#include <stdlib.h>

// Bins for each frame of the longest grain's half, which puts as many in its bandwidth.
enum { PADDING = 32 };

bool formant_spectrum_measure(FormantSpectrum *spectrum, const FormantPatch *patch, double hz,
                              FormantMask formants, Error *error) {
    GrainSet set;
    GrainRequest request = grains_initial_request(patch, 0, hz);
    KERNEL_PICK(grains_plan)(&set, patch, &request);

    int centre = (int)set.half_length + GRAIN_MARGIN + 1;
    float *grain = memory_resident(sizeof(float) * 2 * centre);
    *spectrum = (FormantSpectrum){patch->rate, set.half_length / patch->rate,
                                  grain ? fft_create(fft_size_for(PADDING * centre)) : NULL};
    Fft *fft = spectrum->fft;
    if (grain && fft) {
        float gain = (float)db_to_gain(curve_at(&patch->vowels[0].pitch_levels, hz));
        Pulse pulse = {.frame = centre, .room = set.half_length, .gain = gain, .formants = formants};
        KERNEL_PICK(grains_add)(grain, FULL_RATE, &set, &pulse);
        for (int n = 0; n < 2 * centre; n++)
            fft->time[(n - centre + fft->size) % fft->size] = grain[n];
        fft_forward(fft);
    }
    free(grain);
    return fft || fail_memory(error);
}

double formant_spectrum_at(const FormantSpectrum *spectrum, double hz) {
    const Fft *fft = spectrum->fft;
    double place = hz / spectrum->rate * fft->size;
    int bin = min_int((int)place, fft->size / 2 - 1);
    return 2 * cabs(fft->bins[bin] + (place - bin) * (fft->bins[bin + 1] - fft->bins[bin]));
}

void formant_spectrum_free(FormantSpectrum *spectrum) {
    fft_destroy(spectrum->fft);
    spectrum->fft = NULL;
}

#include "tests/unit/bow/tone.h"

#include "dsp/base/units.h"

#include <complex.h>

Clip tone_at_end(const Clip *sound, double seconds) {
    int frames = (int)(seconds * sound->rate);
    return (Clip){sound->samples + sound->frames - frames, frames, sound->rate};
}

// Of the tone less itself `lag` frames later; or of the tone, for a lag of 0.
static double power_of(const Clip *tone, double lag) {
    int whole = (int)lag, count = tone->frames - whole - 1;
    double sum = 0, part = lag - whole;
    for (const float *x = tone->samples; x < tone->samples + count; x++) {
        double value = *x - (lag > 0 ? (1 - part) * x[whole] + part * x[whole + 1] : 0);
        sum += value * value;
    }
    return sum / count;
}

// Through a Hann window.
static double complex phasor_of(const Clip *tone, int first, int count, double hz) {
    double complex turn = cexp(-I * TWO_PI * hz / tone->rate), wave = cpow(turn, first), sum = 0;
    double complex window_turn = cexp(I * TWO_PI / count), window = 1;
    for (int n = 0; n < count; n++, wave *= turn, window *= window_turn)
        sum += tone->samples[first + n] * (1 - creal(window)) * wave;
    return 2 * sum / count;
}

double tone_db(const Clip *tone) {
    return 10 * log10(power_of(tone, 0));
}

double tone_share_at(const Clip *tone, double hz) {
    return pow(cabs(phasor_of(tone, 0, tone->frames, hz)), 2) / 2 / power_of(tone, 0);
}

double tone_cents_from(const Clip *tone, double hz) {
    int step = (int)(4 * tone->rate / hz), count = tone->frames - step;
    double turned = carg(phasor_of(tone, step, count, hz) / phasor_of(tone, 0, count, hz));
    return fabs(100 * ratio_to_semitones(1 + turned * tone->rate / (TWO_PI * step * hz)));
}

double tone_aperiodicity_db(const Clip *tone, double hz) {
    return 10 * log10(power_of(tone, tone->rate / hz)) - tone_db(tone);
}

double tone_brightness_db(const Clip *tone, double hz) {
    return 10 * log10(power_of(tone, 1)) - tone_db(tone) - gain_to_db(2 * sin(M_PI * hz / tone->rate));
}

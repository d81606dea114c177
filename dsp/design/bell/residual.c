#include "dsp/design/bell/residual.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"

#include <pthread.h>
#include <stdlib.h>

// Interpolation is by a windowed sinc. Above speed 1 it is stretched to cut what would alias, and there is a
// table for each quarter octave. A wider sinc is smoother, so it needs fewer phases.
enum {
    STEPS_AN_OCTAVE = 4,
    MOST_OCTAVES = 5,
    STRETCHES = STEPS_AN_OCTAVE * MOST_OCTAVES + 1,
    TAPS = 16,
    PHASES = 256,
};

// The spare half covers rounding up.
static _Alignas(CACHE_LINE) float weights[STRETCHES][TAPS * PHASES * 3 / 2];
static SincTable tables[STRETCHES];

static double windowed_sinc(double x) {
    if (x == round(x))
        return x == 0;
    double angle = TWO_PI * x / TAPS;
    double blackman = fabs(angle) < M_PI ? 0.42 + 0.5 * cos(angle) + 0.08 * cos(2 * angle) : 0;
    return blackman * sin(M_PI * x) / (M_PI * x);
}

static void fill_tables(void) {
    for (int step = 0; step < STRETCHES; step++) {
        SincTable *table = &tables[step];
        double stretch = exp2((double)step / STEPS_AN_OCTAVE);
        table->taps = SINC_TAP_STRIDE * (int)ceil(TAPS * stretch / SINC_TAP_STRIDE);
        table->phases = (int)ceil(PHASES / stretch);
        table->weights = weights[step];
        int before = table->taps / 2 - 1;
        for (int phase = 0; phase < table->phases; phase++)
            for (int tap = 0; tap < table->taps; tap++)
                weights[step][phase * table->taps + tap] =
                    windowed_sinc((tap - before - (double)phase / table->phases) / stretch) / stretch;
    }
}

bool residual_create(Residual *residual, const Clip *clip, double gain, Error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_tables);
    *residual = (Residual){calloc(clip->frames + 2 * RESIDUAL_PADDING, sizeof(float)), clip->frames,
                           clip->rate, 0, 0};
    if (!residual->padded)
        return fail_memory(error);
    double energy = 0;
    for (int n = 0; n < clip->frames; n++) {
        energy += pow(gain * clip->samples[n], 2);
        residual->padded[RESIDUAL_PADDING + n] = gain * clip->samples[n];
        residual->peak = fmaxf(residual->peak, fabsf(residual->padded[RESIDUAL_PADDING + n]));
    }
    residual->level = sqrt(energy / clip->rate);
    return true;
}

void residual_free(Residual *residual) {
    free(residual->padded);
    *residual = (Residual){0};
}

int residual_length(const Residual *residual, double speed) {
    return speed <= 1 << MOST_OCTAVES ? (int)fmin(ceil(residual->frames / speed), 1e9) : 0;
}

const SincTable *residual_sinc(double speed) {
    return &tables[(int)clamp(ceil(STEPS_AN_OCTAVE * log2(speed) - 1e-6), 0, STRETCHES - 1)];
}

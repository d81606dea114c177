#include "dsp/design/bell/input_filter.h"

#include "dsp/base/units.h"

// One for 0 Hz, and two for each partial.
enum { CONDITIONS = 2 * LOOP_PARTIALS + 1 };

bool input_filter_design(double first, double third, InputFilter *input) {
    // The taps must sample the third partial at over twice its frequency. The lowpasses cut the images.
    input->spacing = (int)fmin(TWO_PI / first / TAPS_A_PERIOD + 0.5, 0.85 * M_PI / third);
    input->smoothing = exp(-third / 2);
    return input->spacing >= 1;
}

// A delay of `frames`, as that resonance sees it.
static double complex delay_at(const LoopResonance *resonance, int frames) {
    return cexp(frames * (resonance->pole.nepers - I * resonance->pole.radians));
}

// From a resonance's phasor to the taps' response there: it undoes the lowpasses and the loop's residue.
static double complex response_for(const InputFilter *input, const LoopResonance *resonance) {
    double complex lowpass = (1 - input->smoothing * delay_at(resonance, 1)) / (1 - input->smoothing);
    return -0.5 * I * lowpass * lowpass * resonance->delay;
}

static double dot(const double a[INPUT_TAPS], const double b[INPUT_TAPS]) {
    double sum = 0;
    for (int tap = 0; tap < INPUT_TAPS; tap++)
        sum += a[tap] * b[tap];
    return sum;
}

// The least solution of rows · taps = values, by Gram-Schmidt. It overwrites both.
static void solve_least(double rows[CONDITIONS][INPUT_TAPS], double values[CONDITIONS],
                        double taps[INPUT_TAPS]) {
    for (int tap = 0; tap < INPUT_TAPS; tap++)
        taps[tap] = 0;
    for (int i = 0; i < CONDITIONS; i++) {
        double scale = 1 / dot(rows[i], rows[i]);
        for (int tap = 0; tap < INPUT_TAPS; tap++)
            taps[tap] += scale * values[i] * rows[i][tap];
        for (int later = i + 1; later < CONDITIONS; later++) {
            double share = scale * dot(rows[later], rows[i]);
            values[later] -= share * values[i];
            for (int tap = 0; tap < INPUT_TAPS; tap++)
                rows[later][tap] -= share * rows[i][tap];
        }
    }
}

void input_filter_taps(const InputFilter *input, double offset_decay,
                       const LoopResonance partials[LOOP_PARTIALS],
                       const double complex phasors[LOOP_PARTIALS], double taps[INPUT_TAPS]) {
    double rows[CONDITIONS][INPUT_TAPS] = {{1}}, values[CONDITIONS] = {0};
    double offset_step = exp(input->spacing * offset_decay);
    for (int tap = 1; tap < INPUT_TAPS; tap++)
        rows[0][tap] = rows[0][tap - 1] * offset_step;
    for (int i = 0; i < LOOP_PARTIALS; i++) {
        double complex step = delay_at(&partials[i], input->spacing), delay = 1;
        for (int tap = 0; tap < INPUT_TAPS; tap++, delay *= step) {
            rows[2 * i + 1][tap] = creal(delay);
            rows[2 * i + 2][tap] = cimag(delay);
        }
        double complex wanted = phasors[i] * response_for(input, &partials[i]);
        values[2 * i + 1] = creal(wanted);
        values[2 * i + 2] = cimag(wanted);
    }
    solve_least(rows, values, taps);
}

double complex input_filter_phasor(const InputFilter *input, const double taps[INPUT_TAPS],
                                   const LoopResonance *resonance) {
    double complex step = delay_at(resonance, input->spacing), sum = 0;
    for (int tap = INPUT_TAPS - 1; tap >= 0; tap--)
        sum = sum * step + taps[tap];
    return sum / response_for(input, resonance);
}

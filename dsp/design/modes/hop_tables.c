#include "dsp/design/modes/hop_tables.h"

#include "dsp/base/units.h"
#include "dsp/math/linear.h"

#include <pthread.h>

// Of the Kaiser-Bessel window. This value gives the least error for eight taps.
static const double WINDOW_SHAPE = 18.6;

// Points across the hop at which the taps are fitted.
enum { FIT_POINTS = 65 };

static HopTables tables;
static bool made;

// `angle` is the phase of bin 1, which goes from -π/2 to π/2 across the hop.
static double window(double angle) {
    double root = sqrt(WINDOW_SHAPE * WINDOW_SHAPE - pow(angle * MODE_BINS / 2, 2));
    return sinh(root) / root * WINDOW_SHAPE / sinh(WINDOW_SHAPE);
}

// A mode at x is exp(i·x·angle), so the taps for x^power must make (i·angle)^power / power!. By symmetry they
// are real, and only the sum of the real and imaginary parts needs fitting.
static bool fit_term(int power) {
    double matrix[MODE_BINS][FIT_POINTS], values[FIT_POINTS];
    for (int point = 0; point < FIT_POINTS; point++) {
        double angle = M_PI * point / (FIT_POINTS - 1) - M_PI / 2;
        for (int tap = 0; tap < MODE_BINS; tap++) {
            double phase = angle * (tap - (MODE_BINS - 1) / 2.0);
            matrix[tap][point] = (cos(phase) + sin(phase)) / window(angle);
        }
        values[point] = (power % 4 < 2 ? 1 : -1) * pow(angle, power) / tgamma(power + 1);
    }
    if (!least_squares(&matrix[0][0], FIT_POINTS, MODE_BINS, values))
        return false;
    for (int i = 0; i < 2 * MODE_BINS; i++)
        tables.terms[power][i] = values[i / 2];
    return true;
}

static void reverse_bits(uint8_t *reversed, int count) {
    for (int i = 1; i < count; i++)
        reversed[i] = reversed[i / 2] / 2 + i % 2 * count / 2;
}

static void make_tables(void) {
    made = true;
    for (int power = 0; power < TAP_TERMS; power++)
        made &= fit_term(power);
    // The transform adds each bin to its mirror image, which doubles it.
    for (int frame = 0; frame < HOP_FRAMES; frame++)
        tables.unwindow[frame] = 0.5 / window(M_PI * frame / HOP_FRAMES - M_PI / 2);
    for (int bin = 0; bin < HOP_BINS; bin++) {
        int product = bin / HOP_COLUMNS * (bin % HOP_COLUMNS);
        tables.half_turn.re[bin] = cos(M_PI * bin / HOP_BINS);
        tables.half_turn.im[bin] = sin(M_PI * bin / HOP_BINS);
        tables.twiddles.re[bin] = cos(TWO_PI * product / HOP_BINS);
        tables.twiddles.im[bin] = sin(TWO_PI * product / HOP_BINS);
    }
    reverse_bits(tables.reversed_rows, HOP_ROWS);
    reverse_bits(tables.reversed_columns, HOP_COLUMNS);
}

const HopTables *hop_tables(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_tables);
    return made ? &tables : NULL;
}

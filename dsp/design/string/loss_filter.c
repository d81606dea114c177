// Bounds a loss filter's gain by branch and bound. Between two frequencies h apart, a response strays from
// the straight line between its values there by at most h²/8 times its greatest second derivative, and that
// derivative is bounded by the distances to the poles. So no spike can hide between the points tried.
#include "dsp/design/string/loss_filter.h"

#include "dsp/base/units.h"

enum { MAX_HALVINGS = 26, FIRST_INTERVALS = 24 };

typedef struct {
    double omega, gain;
    double complex z;
} Probe;

typedef struct {
    const LossFilter *filter;
    double depth, tolerance;
    double complex poles[MAX_LOSS_SECTIONS][2];
    Probe highest;
    double bound;
} GainSearch;

static Probe probe(GainSearch *search, double omega) {
    double tangent = tan(omega / 2);
    Probe result = {omega, sqrt(squared_size(loss_filter_response(search->filter, search->depth, tangent))),
                    (1 - tangent * tangent + I * (2 * tangent)) / (1 + tangent * tangent)};
    if (result.gain > search->highest.gain)
        search->highest = result;
    return result;
}

// Within `reach` of z on the unit circle. A section is a linear numerator over two poles.
static double curvature_bound(const GainSearch *search, double complex z, double reach) {
    double sum = 0;
    for (int i = 0; i < search->filter->count; i++) {
        const LossSection *section = &search->filter->sections[i];
        double first = sqrt(squared_size(z - search->poles[i][0])) - reach;
        double second = sqrt(squared_size(z - search->poles[i][1])) - reach;
        if (first <= 0 || second <= 0)
            return INFINITY;
        double step = section->step, slope = fabs(section->slope_gain * step);
        double numerator =
            step * sqrt(squared_size(section->value_gain * step + section->slope_gain * (z - 1))) +
            slope * reach;
        double product = 1 / (first * second), near = (first + second) * product;
        sum += product * (slope * (1 + 2 * near) + numerator * (near + 2 * (near * near - product)));
    }
    return search->depth * sum;
}

// NOLINTNEXTLINE(misc-no-recursion): MAX_HALVINGS limits the depth
static void cover(GainSearch *search, Probe low, Probe high, int halvings) {
    double width = high.omega - low.omega;
    Probe middle = probe(search, low.omega + width / 2);
    double bound = fmax(middle.gain, fmax(low.gain, high.gain)) +
                   width * width / 32 * curvature_bound(search, middle.z, width / 2);
    if (bound > search->highest.gain + search->tolerance && halvings < MAX_HALVINGS) {
        cover(search, low, middle, halvings + 1);
        cover(search, middle, high, halvings + 1);
    } else {
        search->bound = fmax(search->bound, bound);
    }
}

double loss_filter_prove_peak(const LossFilter *filter, double depth, double tolerance, double *omega) {
    GainSearch search = {.filter = filter, .depth = depth, .tolerance = tolerance};
    for (int i = 0; i < filter->count; i++) {
        double step = filter->sections[i].step, half_damping = (1 - (double)filter->sections[i].keep) / 2;
        double complex spread = csqrt(half_damping * half_damping - step * step);
        search.poles[i][0] = 1 - half_damping + spread;
        search.poles[i][1] = 1 - half_damping - spread;
    }
    Probe edges[FIRST_INTERVALS + 1];
    for (int i = 0; i <= FIRST_INTERVALS; i++)
        edges[i] = probe(&search, M_PI * pow((double)i / FIRST_INTERVALS, 3));
    for (int i = 0; i < FIRST_INTERVALS; i++)
        cover(&search, edges[i], edges[i + 1], 0);
    *omega = search.highest.omega;
    return search.bound;
}

#include "dsp/design/formant/prototype.h"

#include "dsp/base/units.h"
#include "dsp/math/fft.h"

#include <stdlib.h>

enum { SIZE = PROTOTYPE_STEPS * PROTOTYPE_RESPONSE_STEPS };

#define NEGLIGIBLE 2.5e-4 // -72 dB
#define LONGEST 2.0       // no shape has anything left this far from its centre

typedef struct {
    double extent;     // half its length: half of its -3 dB width in bins
    double cosines[4]; // for a window that is a sum of them
} WindowSpec;

static const WindowSpec WINDOWS[] = {
    [WINDOW_GAUSSIAN] = {GAUSSIAN_EXTENT, {0}},
    [WINDOW_HANN] = {1.44058 / 2, {0.5, 0.5}},
    [WINDOW_HAMMING] = {1.30298 / 2, {0.54, 0.46}},
    [WINDOW_BLACKMAN] = {1.64368 / 2, {0.42, 0.5, 0.08}},
    [WINDOW_BLACKMAN_HARRIS] = {1.89945 / 2, {0.35875, 0.48829, 0.14128, 0.01168}},
    [WINDOW_BARTLETT] = {1.27567 / 2, {0}},
    [WINDOW_RECTANGULAR] = {0.88589 / 2, {1}},
};

bool prototype_is_plain(const PrototypeShape *shape) {
    return prototype_shapes_equal(shape, &(PrototypeShape){0});
}

bool prototype_shapes_equal(const PrototypeShape *a, const PrototypeShape *b) {
    return a->window == b->window && a->lookup == b->lookup && a->distortion == b->distortion &&
           a->am_depth == b->am_depth && (a->am_depth == 0 || a->am_spacing == b->am_spacing) &&
           a->pm_depth == b->pm_depth;
}

// `x` is 0 at the centre and 1 at the end.
static double window_at(FormantWindow window, double x) {
    if (window == WINDOW_GAUSSIAN)
        return exp(-GAUSSIAN_FALL * x * x);
    if (window == WINDOW_BARTLETT)
        return 1 - x;
    double sum = 0;
    for (int k = 0; k < COUNT_OF(WINDOWS[window].cosines); k++)
        sum += WINDOWS[window].cosines[k] * cos(k * M_PI * x);
    return sum;
}

// The window after lookup and distortion.
static double bent_window_at(const PrototypeShape *shape, double time) {
    double extent = WINDOWS[shape->window].extent;
    // The step in which a window ends counts for the part of it that lies inside.
    double inside =
        shape->window == WINDOW_GAUSSIAN ? 1 : clamp((extent - time) * PROTOTYPE_STEPS + 0.5, 0, 1);
    if (inside == 0)
        return 0;
    double x = time / extent;
    double value = window_at(shape->window, x + shape->lookup * sin(M_PI * x) / M_PI);
    return inside * (shape->distortion > LEAST_DISTORTION ? tanh(shape->distortion * value) : value);
}

// Negative times are at the end of `data`. Before modulation the area is made 1, and what it was is returned.
static double sample(const PrototypeShape *shape, double complex *data) {
    double area = 0;
    for (int n = 0; n < LONGEST * PROTOTYPE_STEPS; n++) {
        double time = (double)n / PROTOTYPE_STEPS, value = bent_window_at(shape, time);
        area += (n ? 2 : 1) * value / PROTOTYPE_STEPS;
        value *= 1 + shape->am_depth * cos(TWO_PI * shape->am_spacing * time);
        data[n] = data[(SIZE - n) % SIZE] =
            value * cexp(I * shape->pm_depth * window_at(WINDOW_GAUSSIAN, time));
    }
    for (int n = 0; n < SIZE; n++)
        data[n] /= area;
    return area;
}

// A window with corners or steps has side lobes without end, which would alias. They are kept for 8
// bandwidths, and gone by PROTOTYPE_BAND.
static void limit_band(double complex *bins) {
    for (int k = 0; k <= SIZE / 2; k++) {
        double frequency = (double)k / PROTOTYPE_RESPONSE_STEPS;
        bins[k] *= frequency < PROTOTYPE_BAND ? erfc((frequency - 12) / 1.6) / 2 : 0;
        bins[(SIZE - k) % SIZE] = bins[k];
    }
}

// The first index past all that matters in the first `count` values.
static int significant_count(const double complex *values, int count) {
    double peak = 0;
    for (int n = 0; n < count; n++)
        peak = fmax(peak, cabs(values[n]));
    while (count > 1 && cabs(values[count - 1]) < NEGLIGIBLE * peak)
        count--;
    return count;
}

static void fill_entries(Prototype *prototype, const double complex *data) {
    int last = prototype->last;
    PrototypeEntry *in_phase = prototype->entries + last, *quadrature = in_phase + 2 * last + 1;
    double peak = 0, roughest = 1e-15;
    for (int n = 1 - last; n < last; n++) {
        double complex v[5];
        for (int k = 0; k < 5; k++)
            v[k] = data[abs(n + k - 2)];
        double complex terms[] = {v[2], (8 * (v[3] - v[1]) - (v[4] - v[0])) / 12,
                                  (v[1] - 2 * v[2] + v[3]) / 2, (v[4] - v[0] - 2 * (v[3] - v[1])) / 12};
        for (int k = 0; k < COUNT_OF(terms); k++) {
            in_phase[n].terms[k] = creal(terms[k]);
            quadrature[n].terms[k] = cimag(terms[k]);
        }
        peak = fmax(peak, cabs(v[2]));
        roughest = fmax(roughest, cabs(v[0] - 4 * v[1] + 6 * v[2] - 4 * v[3] + v[4]) / 24);
    }
    prototype->series_radius = pow(NEGLIGIBLE * peak / roughest, 0.25);
    prototype->in_phase = in_phase;
    prototype->quadrature = prototype->shape.pm_depth != 0 ? quadrature : NULL;
}

static Prototype *tabulate(const PrototypeShape *shape, double complex *data) {
    Prototype header = {.shape = *shape, .window_extent = (float)WINDOWS[shape->window].extent};
    header.area = (float)sample(shape, data);
    if (!fft_complex(data, SIZE, false))
        return NULL;
    limit_band(data);
    for (int k = 0; k < COUNT_OF(header.response); k++)
        header.response[k] = creal(data[k]) / PROTOTYPE_STEPS;
    header.reach = (float)significant_count(data, COUNT_OF(header.response)) / PROTOTYPE_RESPONSE_STEPS;
    if (!fft_complex(data, SIZE, true))
        return NULL;
    header.last = significant_count(data, LONGEST * PROTOTYPE_STEPS);
    header.extent = (float)(header.last - 1) / PROTOTYPE_STEPS;

    Prototype *prototype = calloc(1, sizeof header + sizeof(PrototypeEntry) * 2 * (2 * header.last + 1));
    if (prototype) {
        *prototype = header;
        fill_entries(prototype, data);
    }
    return prototype;
}

Prototype *prototype_create(const PrototypeShape *shape) {
    double complex *data = calloc(SIZE, sizeof *data);
    Prototype *prototype = data ? tabulate(shape, data) : NULL;
    free(data);
    return prototype;
}

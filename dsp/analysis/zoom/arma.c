#include "dsp/analysis/zoom/arma.h"

#include "dsp/analysis/zoom/ring_search.h"
#include "dsp/math/linear.h"

#include <stdlib.h>
#include <string.h>

// The log-likelihood that a pole must add. The best ring in white noise reaches about ln(samples) + 3.
static const double SIGNIFICANCE = 22;

// What is left at this share of the energy is the zoom filter's leakage, and rounding.
static const double EXACT = 1e-7;

typedef struct {
    const double complex *samples;
    int count;
    double complex *matrix, *values, *left; // `left` is what the rings leave of the samples
    RingSearch search;
} Arma;

typedef struct {
    int order;
    ZoomRing rings[MAX_ARMA_ORDER];
    double misfit;
} Solution;

// Through 1/A(z), one pole at a time, which stays accurate when poles crowd together.
static void filter_by_poles(const Solution *solution, double complex *signal, int count) {
    for (int k = 0; k < solution->order; k++) {
        double complex root = cexp(solution->rings[k].pole);
        for (int n = 1; n < count; n++)
            signal[n] += root * signal[n - 1];
    }
}

static void fill_delayed(double complex *columns, const double complex *signal, int count, int first_delay,
                         int order) {
    for (int k = 0; k < order; k++)
        for (int n = 0; n < count; n++)
            columns[k * count + n] = n >= k + first_delay ? signal[n - k - first_delay] : 0;
}

// Solves A·y = B·δ with both sides filtered by the last 1/A, so that the error tends to that of the output.
// Returns how far the poles moved in sum, or -1.
static double iterate(const Arma *arma, Solution *solution) {
    int count = arma->count, order = solution->order;
    memset(arma->values, 0, sizeof(double complex) * count);
    arma->values[0] = 1;
    filter_by_poles(solution, arma->values, count);
    fill_delayed(arma->matrix + order * count, arma->values, count, 0, order);
    memcpy(arma->values, arma->samples, sizeof(double complex) * count);
    filter_by_poles(solution, arma->values, count);
    fill_delayed(arma->matrix, arma->values, count, 1, order);
    if (!least_squares_complex(arma->matrix, count, 2 * order, arma->values))
        return -1;

    double complex denominator[MAX_ARMA_ORDER + 1] = {1}, roots[MAX_ARMA_ORDER];
    for (int k = 0; k < order; k++)
        denominator[k + 1] = -arma->values[k];
    if (!polynomial_roots_complex(denominator, order, roots))
        return -1;
    double complex moved = 0;
    for (int k = 0; k < order; k++) {
        // A pole that dies within the filter's edge says nothing of time 0, and fast growth would overflow.
        double growth = clamp(log(cabs(roots[k])), -2.0 / ZOOM_EDGE, 2.0 / count);
        moved += growth + I * carg(roots[k]) - solution->rings[k].pole;
        solution->rings[k].pole = growth + I * carg(roots[k]);
    }
    return cabs(moved);
}

static double energy_of(const double complex *samples, int count) {
    double energy = 0;
    for (int n = 0; n < count; n++)
        energy += complex_power(samples[n]);
    return energy;
}

// The numerator, as the amplitude of each pole.
static bool solve_amplitudes(const Arma *arma, Solution *solution) {
    int count = arma->count;
    memset(arma->matrix, 0, sizeof(double complex) * count * solution->order);
    for (int k = 0; k < solution->order; k++)
        ring_mix((ZoomRing){solution->rings[k].pole, 1}, 1, arma->matrix + k * count, count);
    memcpy(arma->values, arma->samples, sizeof(double complex) * count);
    if (!least_squares_complex(arma->matrix, count, solution->order, arma->values))
        return false;
    memcpy(arma->left, arma->samples, sizeof(double complex) * count);
    for (int k = 0; k < solution->order; k++) {
        solution->rings[k].amplitude = arma->values[k];
        ring_mix(solution->rings[k], -1, arma->left, count);
    }
    solution->misfit = energy_of(arma->left, count);
    return true;
}

// The new pole starts at the strongest ring that is left. The usual start, Prony's, is lost in noise.
static bool raise_order(Arma *arma, Solution *solution) {
    enum { MAX_ITERATIONS = 8 };
    PoleRange anywhere = {1.0 / arma->count, 0.5, -M_PI, M_PI};
    if (ring_search(&arma->search, arma->left, NULL, arma->count, anywhere,
                    &solution->rings[solution->order++]) <= 0)
        return false;
    double moved = 1;
    for (int i = 0; i < MAX_ITERATIONS && moved > 1e-3 / arma->count; i++)
        moved = iterate(arma, solution);
    return moved >= 0 && solve_amplitudes(arma, solution);
}

static double ring_energy(ZoomRing ring, int count) {
    double decay = fmax(-2 * creal(ring.pole), 1e-9);
    return complex_power(ring.amplitude) * -expm1(-decay * count) / decay;
}

static int report_rings(const Zoom *zoom, const Solution *solution, ZoomRing *rings) {
    int found = 0;
    for (int k = 0; k < solution->order; k++) {
        ZoomRing ring = solution->rings[k];
        double offset = cimag(ring.pole) * zoom->rate / TWO_PI;
        if (fabs(offset) > zoom->half_width || zoom->hz + offset <= 0)
            continue;
        ring.amplitude *= cexp(-ZOOM_EDGE * ring.pole);
        int at = found++;
        for (; at > 0 && ring_energy(rings[at - 1], zoom->count) < ring_energy(ring, zoom->count); at--)
            rings[at] = rings[at - 1];
        rings[at] = ring;
    }
    return found;
}

int arma_rings(const Zoom *zoom, int max_order, ZoomRing *rings) {
    int count = zoom->count - 2 * ZOOM_EDGE;
    max_order = min_int(min_int(max_order, MAX_ARMA_ORDER), count / 4);
    double complex *memory = max_order > 0 ? malloc(sizeof *memory * count * (2 * max_order + 2)) : NULL;
    if (!memory)
        return 0;
    Arma arma = {zoom->samples + ZOOM_EDGE, count, memory + 2 * count, memory + count, memory, {{0}}};
    memcpy(arma.left, arma.samples, sizeof *memory * count);
    double energy = energy_of(arma.samples, count);

    // An order that adds little by itself may be the first of two that add much, so one is looked past.
    Solution best = {.misfit = energy}, next = best;
    while (next.order < min_int(max_order, best.order + 2) && best.misfit > EXACT * energy &&
           raise_order(&arma, &next))
        if (count * log(best.misfit / next.misfit) > SIGNIFICANCE * (next.order - best.order))
            best = next;
    free(memory);
    ring_search_free(&arma.search);
    return report_rings(zoom, &best, rings);
}

int arma_modes(const Zoom *zoom, int max_order, Mode *modes) {
    ZoomRing rings[MAX_ARMA_ORDER];
    int count = arma_rings(zoom, max_order, rings);
    for (int k = 0; k < count; k++)
        modes[k] = ring_to_mode(rings[k], zoom->hz, zoom->rate);
    return count;
}

Mode ring_to_mode(ZoomRing ring, double hz, double rate) {
    return (Mode){.hz = hz + cimag(ring.pole) * rate / TWO_PI,
                  .t60 = LN_1000 / fmax(-creal(ring.pole) * rate, LN_1000 / MAX_T60),
                  .db = gain_to_db(cabs(ring.amplitude)),
                  .phase = carg(I * ring.amplitude)};
}

ZoomRing mode_to_ring(Mode mode, double hz, double rate) {
    return (ZoomRing){(-LN_1000 / mode.t60 + I * TWO_PI * (mode.hz - hz)) / rate,
                      -I * db_to_gain(mode.db) * cexp(I * mode.phase)};
}

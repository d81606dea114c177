#include "dsp/design/string/loss_target.h"

#include "dsp/base/units.h"
#include "dsp/math/linear.h"
#include "dsp/math/minimum_phase.h"

#include <string.h>

enum { POLE_ROUNDS = 7, FIXED_PHASE_ROUNDS = 3, MAX_UNKNOWNS = 2 * MAX_LOSS_ORDER + 1 };

#define MAX_SHAPED_LOSS 2.5  // nepers: a partial that loses more is gone within a few periods anyway
#define DECAY_SPAN 5.0       // past this ratio to the longest, a decay's error counts relative to itself
#define MIN_MARGIN 1.1       // over the least loss: leaves the filter room for its errors
#define MAX_POLE_RADIUS 0.98 // on the warped axis: a sharper pole could hide between grid points

// The frequencies of the grid's points, and of those half way between.
typedef struct {
    double hz[2 * LOSS_GRID - 1];
} GridFrequencies;

static void make_axis(double corner, double rate, GridFrequencies *axis) {
    for (int i = 0; i < COUNT_OF(axis->hz); i++)
        axis->hz[i] = atan(corner * tan(M_PI / 2 * (i / 2.0 / (LOSS_GRID - 1)))) * rate / M_PI;
}

static double hz_at(const GridFrequencies *axis, double index) {
    return axis->hz[(int)(2 * clamp(index, 0, LOSS_GRID - 1))];
}

// Averaged under a triangle, so that data denser than the grid is smoothed and not sampled.
static double smoothed_t60(const LossSpec *spec, const GridFrequencies *axis, int index) {
    double below = hz_at(axis, index - 1), hz = hz_at(axis, index);
    double reach = fmin(hz - below, hz_at(axis, index + 1) - hz), sum = 0;
    for (int i = -3; i <= 3; i++)
        sum += (4 - fabs((double)i)) / 16 * curve_at(spec->decays, hz + reach * i / 4);
    return sum;
}

static double round_trip_loss(const LossSpec *spec, double hz, double t60) {
    return LN_1000 * curve_at(spec->round_trips, hz) / (t60 * spec->rate);
}

// Bank's weight, 1 / (g² · ln⁴ g), makes an error in the gain g count as the error in decay time that it
// causes. The loss -ln g is proportional to 1 / t60.
static double decay_weight(double t60, double longest, double loss, double gain) {
    double seconds_per_gain = fmax(t60, longest / DECAY_SPAN) / (longest * loss * fmax(gain, 0.5));
    return seconds_per_gain * seconds_per_gain;
}

// How much is heard of a grid point, whatever its decay.
static double relevance(const LossSpec *spec, const GridFrequencies *axis, int index) {
    double hz = hz_at(axis, index);
    double width = hz_at(axis, index + 0.5) - hz_at(axis, index - 0.5);
    double last = fmax(spec->decays->points[spec->decays->count - 1].x, 3 * spec->hz);
    double share = sqrt(width / hz_at(axis, 1));
    if (hz + width < 0.9 * spec->hz)
        return 1e-3 * share;
    return hz > fmax(20000, 1.2 * spec->hz) ? 1e-3 : hz > last + width ? 0.02 * share : share;
}

bool loss_target_make(const LossSpec *spec, LossTarget *target) {
    double top = clamp(spec->decays->points[spec->decays->count - 1].x, 2000, 12000);
    double corner = tan(M_PI * fmin(0.25, sqrt(8 * fmax(spec->hz, 30) * top) / spec->rate));
    GridFrequencies axis;
    make_axis(corner, spec->rate, &axis);
    double own_t60 = curve_at(spec->decays, spec->hz), own_loss = round_trip_loss(spec, spec->hz, own_t60);
    double t60s[LOSS_GRID], losses[LOSS_GRID], longest = own_t60, shared = own_loss;
    for (int i = 0; i < LOSS_GRID; i++) {
        double hz = hz_at(&axis, i);
        t60s[i] = smoothed_t60(spec, &axis, i);
        losses[i] = fmax(round_trip_loss(spec, hz, t60s[i]), MIN_MARGIN * spec->least_loss);
        shared = fmin(shared, losses[i]);
        if (hz >= spec->hz)
            longest = fmax(longest, t60s[i]);
    }
    Fft *fft = fft_create(2 * (LOSS_GRID - 1));
    if (!fft)
        return false;
    for (int i = 0; i < LOSS_GRID; i++)
        fft->bins[i] = -fmin(losses[i] - shared, MAX_SHAPED_LOSS);
    minimum_phase(fft);
    double own_gain = exp(-fmin(own_loss - shared, MAX_SHAPED_LOSS)), total = 0;
    *target = (LossTarget){.corner = corner, .shared_loss = shared};
    for (int i = 0; i < LOSS_GRID; i++) {
        double hz = hz_at(&axis, i), weight = 1;
        if (!spec->unweighted)
            weight = decay_weight(fmin(t60s[i], longest), longest, losses[i], cabs(fft->bins[i]));
        target->grid[i] =
            (LossPoint){tan(M_PI * hz / spec->rate), fft->bins[i], weight * relevance(spec, &axis, i)};
        total += target->grid[i].weight;
        if (hz <= spec->hz)
            target->fundamental.response = own_gain * fft->bins[i] / cabs(fft->bins[i]);
    }
    fft_destroy(fft);
    target->fundamental.tangent = tan(M_PI * spec->hz / spec->rate);
    target->fundamental.weight =
        spec->unweighted ? 1 : 8 * decay_weight(own_t60, longest, own_loss, own_gain);
    target->fundamental.weight /= total;
    for (int i = 0; i < LOSS_GRID; i++)
        target->grid[i].weight /= total;
    return true;
}

// A ratio of polynomials in the warped delay, fitted to the response less 1.
typedef struct {
    int order;
    double numerator[MAX_LOSS_ORDER + 1], denominator[MAX_LOSS_ORDER + 1];
    double complex delays[LOSS_GRID][MAX_LOSS_ORDER + 1]; // powers of the warped delay at each point
} Rational;

// The normal equations are made of Toeplitz blocks, so these sums over the grid are all that they need.
typedef struct {
    double plain[MAX_LOSS_ORDER + 1], squared[MAX_LOSS_ORDER + 1];
    double crossed[2][MAX_LOSS_ORDER + 1];
} Moments;

static void gather_moments(const LossTarget *target, const Rational *fit, bool free_phase, Moments *sums) {
    memset(sums, 0, sizeof *sums);
    for (int i = 0; i < LOSS_GRID; i++) {
        const double complex *delays = fit->delays[i];
        double complex above = 0, below = 0, wanted = target->grid[i].response;
        for (int m = 0; m <= fit->order; m++) {
            above += fit->numerator[m] * delays[m];
            below += fit->denominator[m] * delays[m];
        }
        double complex got = (above + below) * conj(below);
        if (free_phase)
            wanted = got * sqrt(squared_size(wanted) / (squared_size(got) + 1e-300));
        wanted -= 1;
        double weight = target->grid[i].weight / (squared_size(below) + 1e-12);
        double squared = weight * squared_size(wanted);
        for (int m = 0; m <= fit->order; m++) {
            sums->plain[m] += weight * creal(delays[m]);
            sums->squared[m] += squared * creal(delays[m]);
            sums->crossed[0][m] += weight * creal(wanted) * creal(delays[m]);
            sums->crossed[1][m] += weight * cimag(wanted) * cimag(delays[m]);
        }
    }
}

// Σ weight · Re(wanted · delay^lag)
static double crossed_at(const Moments *sums, int lag) {
    return lag >= 0 ? sums->crossed[0][lag] - sums->crossed[1][lag]
                    : sums->crossed[0][-lag] + sums->crossed[1][-lag];
}

// One Steiglitz-McBride round: dividing by the last denominator turns the equation error into the error of
// the response.
static bool refine(const LossTarget *target, bool free_phase, Rational *fit) {
    Moments sums;
    gather_moments(target, fit, free_phase, &sums);
    int order = fit->order, size = 2 * order + 1;
    double matrix[MAX_UNKNOWNS * MAX_UNKNOWNS], values[MAX_UNKNOWNS];
    for (int column = 0; column < size; column++) {
        for (int row = column; row < size; row++)
            matrix[column * size + row] = row <= order     ? sums.plain[row - column]
                                          : column > order ? sums.squared[row - column]
                                                           : -crossed_at(&sums, row - order - column);
        matrix[column * size + column] *= 1 + 1e-13;
        values[column] = column <= order ? crossed_at(&sums, -column) : -sums.squared[column - order];
    }
    if (!solve_positive_definite(matrix, size, values))
        return false;
    memcpy(fit->numerator, values, sizeof(double) * (order + 1));
    memcpy(fit->denominator + 1, values + order + 1, sizeof(double) * order);
    return true;
}

// From the warped axis back to z, and inside the unit circle.
static double complex unwarp(double complex pole, double corner) {
    double radius = cabs(pole), warp = (1 - corner) / (1 + corner);
    if (radius > MAX_POLE_RADIUS)
        pole *= fmin(MAX_POLE_RADIUS, 1 / radius) / radius;
    return (pole + warp) / (1 + warp * pole);
}

static void add_section(LossFilter *filter, double complex first, double complex second) {
    filter->sections[filter->count++] =
        (LossSection){.step = sqrt(creal((1 - first) * (1 - second))), .keep = creal(first + second) - 1};
}

void loss_target_find_poles(const LossTarget *target, int order, LossFilter *filter) {
    Rational fit = {.order = order, .denominator = {1}};
    for (int i = 0; i < LOSS_GRID; i++) {
        double complex delay = cexp(-I * (M_PI * i / (LOSS_GRID - 1)));
        fit.delays[i][0] = 1;
        for (int m = 1; m <= order; m++)
            fit.delays[i][m] = fit.delays[i][m - 1] * delay;
    }
    for (int round = 0; round < POLE_ROUNDS; round++)
        if (!refine(target, round >= FIXED_PHASE_ROUNDS, &fit))
            break;
    double complex roots[MAX_LOSS_ORDER], unpaired = NAN;
    filter->count = 0;
    if (!polynomial_roots(fit.denominator, order, roots))
        return;
    for (int i = 0; i < order; i++) {
        double complex pole = unwarp(roots[i], target->corner);
        if (cimag(roots[i]) != 0) {
            add_section(filter, pole, conj(pole));
            i++;
        } else if (isnan(creal(unpaired))) {
            unpaired = pole;
        } else {
            add_section(filter, pole, unpaired);
            unpaired = NAN;
        }
    }
    if (!isnan(creal(unpaired)))
        add_section(filter, unpaired, 0);
}

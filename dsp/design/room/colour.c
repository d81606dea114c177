// Bank's parallel filter: with the poles fixed, evenly on a scale of octaves, the gains are a linear problem.
#include "dsp/design/room/colour.h"

#include "dsp/base/units.h"
#include "dsp/math/linear.h"
#include "dsp/math/minimum_phase.h"

#include <stdlib.h>

enum { POINTS = 160, UNKNOWNS = 2 * SECTION_LANES + 1, ROWS = 2 * POINTS + UNKNOWNS };

#define LOWEST_POLE_HZ 45.0
#define HIGHEST_POLE_HZ 18000.0
#define BIN_HZ 8.0 // at most, in the transform that finds the phase
#define RIDGE 1e-3 // keeps sections from cancelling each other with large gains

// Each pair of poles is as wide as the distance to its neighbours.
static void place_poles(double rate, SectionLanes *sections) {
    double ratio = pow(fmin(HIGHEST_POLE_HZ, 0.42 * rate) / LOWEST_POLE_HZ, 1.0 / (SECTION_LANES - 1));
    for (int i = 0; i < SECTION_LANES; i++) {
        double omega = TWO_PI * LOWEST_POLE_HZ * pow(ratio, i) / rate;
        double complex pole = cexp(omega * (I - fabs(ratio - 1 / ratio) / 3));
        section_lanes_set(sections, i, (LossSection){.step = cabs(1 - pole), .keep = 2 * creal(pole) - 1});
    }
}

// Two rows for each point, weighted so that errors count in dB. The points are even on a scale of octaves in
// the bass, and closer in the treble.
static void write_problem(const Fft *target, const SectionLanes *sections, double *matrix, double *values) {
    int last = target->size / 2 - 1;
    for (int point = 0; point < POINTS; point++) {
        double place = point / (POINTS - 1.0);
        int bin = (int)lround(pow(last, place * (1.3 - 0.3 * place)));
        double tangent = tan(M_PI * bin / target->size);
        double complex basis[UNKNOWNS] = {[UNKNOWNS - 1] = 1};
        for (int i = 0; i < SECTION_LANES; i++) {
            SectionResponse response = section_response(sections->step[i], sections->keep[i], tangent);
            basis[2 * i] = response.value;
            basis[2 * i + 1] = response.slope;
        }
        for (int i = 0; i < UNKNOWNS; i++) {
            double complex share = basis[i] / target->bins[bin];
            matrix[i * ROWS + 2 * point] = creal(share);
            matrix[i * ROWS + 2 * point + 1] = cimag(share);
        }
        values[2 * point] = 1;
    }
    for (int i = 0; i < UNKNOWNS; i++)
        matrix[i * ROWS + 2 * POINTS + i] = RIDGE;
}

static bool is_flat(const Curve *colour) {
    for (int i = 1; i < colour->count; i++)
        if (colour->points[i].y != colour->points[0].y)
            return false;
    return true;
}

bool colour_filter_design(const Curve *colour, double rate, ColourFilter *filter) {
    *filter = (ColourFilter){.direct = db_to_gain(curve_at(colour, 0)), .flat = is_flat(colour)};
    if (filter->flat)
        return true;
    Fft *target = fft_create(fft_size_for((int)(rate / BIN_HZ)));
    double *matrix = calloc((size_t)ROWS * UNKNOWNS, sizeof *matrix), values[ROWS] = {0};
    bool solved = target && matrix;
    if (solved) {
        for (int bin = 0; bin <= target->size / 2; bin++)
            target->bins[bin] = curve_at(colour, bin * rate / target->size) * (M_LN10 / 20);
        minimum_phase(target);
        place_poles(rate, &filter->sections);
        write_problem(target, &filter->sections, matrix, values);
        solved = least_squares(matrix, ROWS, UNKNOWNS, values);
    }
    for (int i = 0; i < SECTION_LANES; i++) {
        filter->sections.value_gain[i] = values[2 * i];
        filter->sections.slope_gain[i] = values[2 * i + 1];
    }
    filter->direct = values[UNKNOWNS - 1];
    free(matrix);
    fft_destroy(target);
    return solved;
}

double colour_filter_gain(const ColourFilter *filter, double hz, double rate) {
    double complex sum = filter->direct;
    double tangent = tan(M_PI * hz / rate);
    for (int i = 0; i < SECTION_LANES; i++)
        sum += section_lanes_response(&filter->sections, i, tangent);
    return cabs(sum);
}

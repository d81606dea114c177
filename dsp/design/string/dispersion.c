// The poles start evenly spread over the phase that the delay line cannot give. Levenberg-Marquardt steps
// then move them to minimise the partials' errors in cents.
#include "dsp/design/string/dispersion.h"

#include "dsp/base/units.h"
#include "dsp/math/descent.h"

#include <string.h>

enum { USUAL_PARTIALS = 30, MAX_PARTIALS = 120, MAX_POINTS = 40, MAX_UNKNOWNS = 1 + 2 * MAX_ALLPASSES };

#define TOP_HZ 10000.0         // no ear places a partial above this
#define TURNS_PER_SECTION 0.72 // of its one turn of phase, the part that a section can give accurately
#define MAX_SPACING 3.5        // so that the delay line keeps a good part of the period
#define MAX_TRIP 1.35          // periods
#define MIN_LINE 2.5           // samples
#define FUNDAMENTAL_WEIGHT 3.0 // tuning moves every partial by the fundamental's error
#define GOOD_CENTS 0.15
#define CENTS_PER_TURN 1731.2

// The unknowns are the delay line's turns at the fundamental, then each section's log width and log square.
typedef struct {
    int sections, points;
    double number[MAX_POINTS], ratio[MAX_POINTS], tangent[MAX_POINTS];
    double loss_turns[MAX_POINTS];
} DispersionProblem;

double dispersion_lag(const Dispersion *dispersion, double unit, double tangent) {
    double s = tangent / unit, lag = 0;
    for (int i = 0; i < dispersion->count; i++)
        lag += M_PI - 2 * atan((dispersion->square[i] - s * s) / (dispersion->width[i] * s));
    return lag;
}

double dispersion_delay(const Dispersion *dispersion, double unit, double tangent) {
    double s = tangent / unit, slope = 0;
    for (int i = 0; i < dispersion->count; i++) {
        double width = dispersion->width[i], square = dispersion->square[i];
        slope += width * (square + s * s) / squared_size(CMPLX(square - s * s, width * s));
    }
    return slope * (1 + tangent * tangent) / unit;
}

static double omega_of(const DispersionSpec *spec, double k) {
    return TWO_PI * spec->hz / spec->rate * string_partial_ratio(spec->inharmonicity, k);
}

static double relative_tangent(const DispersionSpec *spec, double k) {
    return tan(fmin(omega_of(spec, k), 0.9 * M_PI) / 2) / tan(omega_of(spec, 1) / 2);
}

// The turns of phase at partial k that are left to the allpasses by the longest line that suits `top`.
static double extra_turns(double inharmonicity, double k, double top) {
    return k - string_partial_ratio(inharmonicity, k) / string_partial_spacing(inharmonicity, top);
}

int dispersion_usual_order(double inharmonicity) {
    double turns = extra_turns(inharmonicity, USUAL_PARTIALS, USUAL_PARTIALS);
    return (int)clamp(2 * ceil(turns / TURNS_PER_SECTION), 8, MAX_DISPERSION_ORDER);
}

static int count_partials(const DispersionSpec *spec) {
    int count = 1;
    for (int k = 2; k <= MAX_PARTIALS; count = k++) {
        double omega = omega_of(spec, k), spacing = string_partial_spacing(spec->inharmonicity, k);
        if (omega > 0.75 * M_PI || (k > 3 && omega > TWO_PI * TOP_HZ / spec->rate) || spacing > MAX_SPACING ||
            extra_turns(spec->inharmonicity, k, k) > TURNS_PER_SECTION * spec->max_sections)
            break;
    }
    return count;
}

static void partial_errors(void *context, const double *unknowns, double *errors, double *slopes) {
    const DispersionProblem *problem = context;
    int points = problem->points;
    for (int i = 0; i < points; i++)
        errors[i] = unknowns[0] * problem->ratio[i] + problem->loss_turns[i] - problem->number[i];
    memcpy(slopes, problem->ratio, sizeof(double) * points);
    for (int section = 0; section < problem->sections; section++) {
        int at = 1 + 2 * section;
        double width = exp(unknowns[at]), square = exp(unknowns[at + 1]);
        for (int i = 0; i < points; i++) {
            double real = square - problem->tangent[i] * problem->tangent[i];
            double imaginary = width * problem->tangent[i];
            double change = imaginary / (M_PI * (real * real + imaginary * imaginary));
            errors[i] += 0.5 - atan(real / imaginary) / M_PI;
            slopes[at * points + i] = change * real;
            slopes[(at + 1) * points + i] = -change * square;
        }
    }
    for (int i = 0; i < points; i++) {
        double weight = CENTS_PER_TURN / problem->number[i] * (i == 0 ? FUNDAMENTAL_WEIGHT : 1);
        errors[i] *= weight;
        for (int j = 0; j <= 2 * problem->sections; j++)
            slopes[j * points + i] *= weight;
    }
}

static void spread_poles(const DispersionSpec *spec, int partials, int sections, double *unknowns) {
    double top = 1.15 * partials, total = extra_turns(spec->inharmonicity, top, top);
    double k = 0, low = 0;
    unknowns[0] = 1 / string_partial_spacing(spec->inharmonicity, top);
    for (int section = 0; section < sections; section++) {
        do
            k += top / 256;
        while (k < top && extra_turns(spec->inharmonicity, k, top) < total * (section + 1) / sections);
        double high = fmax(relative_tangent(spec, k), 1.05 * low);
        double centre = (low + high) / 2, half_width = fmax(high - low, top / sections / 1.5);
        unknowns[1 + 2 * section] = log(2 * half_width);
        unknowns[2 + 2 * section] = log(centre * centre + half_width * half_width);
        low = high;
    }
}

// In samples. It lies near a pole's frequency, or at one end of the band.
static double longest_delay(const DispersionSpec *spec, const Dispersion *dispersion) {
    double unit = tan(omega_of(spec, 1) / 2), longest = 0;
    for (int place = -2; place < dispersion->count; place++) {
        double tangent = place < 0 ? 1e6 * (place + 2) : sqrt(dispersion->square[place]) * unit;
        double delay = dispersion_delay(dispersion, unit, tangent);
        longest = delay > longest || isnan(delay) ? delay : longest;
    }
    return longest;
}

// False if the sections leave too little for the delay line, or ring between the partials.
static bool fit_sections(const DispersionSpec *spec, const LossFilter *loss, int partials,
                         Dispersion *dispersion) {
    double turns = extra_turns(spec->inharmonicity, partials, partials);
    int sections = min_int(spec->max_sections, (int)ceil(turns / TURNS_PER_SECTION + 0.8));
    DispersionProblem problem = {.sections = sections, .points = min_int(partials, MAX_POINTS)};
    for (int i = 0; i < problem.points; i++) {
        double k = 1 + i + (partials - problem.points) * pow(i / (problem.points - 1.0), 1.5);
        problem.number[i] = k;
        problem.ratio[i] = string_partial_ratio(spec->inharmonicity, k);
        problem.tangent[i] = relative_tangent(spec, k);
        if (loss)
            problem.loss_turns[i] = -carg(loss_filter_response(loss, 1, tan(omega_of(spec, k) / 2))) / TWO_PI;
    }
    double unknowns[MAX_UNKNOWNS] = {0};
    bool warm = dispersion->count == sections && dispersion->partials == partials;
    spread_poles(spec, partials, sections, unknowns);
    if (warm)
        unknowns[0] = 1 - problem.loss_turns[0];
    for (int i = 0; warm && i < sections; i++) {
        unknowns[0] -= atan2(dispersion->width[i], dispersion->square[i] - 1) / M_PI;
        unknowns[1 + 2 * i] = log(dispersion->width[i]);
        unknowns[2 + 2 * i] = log(dispersion->square[i]);
    }
    Descent descent = {.errors = partial_errors,
                       .context = &problem,
                       .rows = problem.points,
                       .unknowns = 1 + 2 * sections,
                       .steps = warm ? 4 : 30,
                       .enough = GOOD_CENTS * GOOD_CENTS * problem.points};
    bool usable =
        isfinite(descend(&descent, unknowns)) && unknowns[0] > fmax(0.1, MIN_LINE * spec->hz / spec->rate);
    *dispersion = (Dispersion){.count = sections, .partials = partials};
    for (int i = 0; i < sections; i++) {
        dispersion->width[i] = exp(unknowns[1 + 2 * i]);
        dispersion->square[i] = exp(unknowns[2 + 2 * i]);
    }
    dispersion->lag = dispersion_lag(dispersion, 1, 1);
    return usable && longest_delay(spec, dispersion) < (MAX_TRIP - unknowns[0]) * spec->rate / spec->hz;
}

void dispersion_design(const DispersionSpec *spec, Dispersion *dispersion) {
    int partials = count_partials(spec);
    for (; partials > 1; partials = partials * 3 / 4) {
        if (100 * ratio_to_semitones(string_partial_ratio(spec->inharmonicity, partials) / partials) < 0.5)
            break;
        if (fit_sections(spec, NULL, partials, dispersion))
            return;
    }
    *dispersion = (Dispersion){.partials = partials};
}

void dispersion_allow_for(const DispersionSpec *spec, const LossFilter *loss, Dispersion *dispersion) {
    Dispersion moved = *dispersion;
    if (dispersion->count && loss->count && fit_sections(spec, loss, dispersion->partials, &moved))
        *dispersion = moved;
}

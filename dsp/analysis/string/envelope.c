#include "dsp/analysis/string/envelope.h"

#include "dsp/analysis/zoom/zoom.h"
#include "dsp/math/descent.h"

#include <string.h>

enum { FIGURES = 4, MAX_UNKNOWNS = FIGURES * (1 + MAX_ENVELOPE_BEATS), BOUNDS = 4, BEAT_RATES = 96 };

#define POWER_DB (10 / M_LN10)
#define SHORTEST_T60 0.04
#define BOUND_DB 30.0      // the error for each neper past a bound
#define MAX_OVER_PEAK 0.5  // nepers: larger components would only cancel each other
#define MAX_OVER_FIRST 2.0 // nepers: the string's own partial has to drive the beat
#define ONSET_WEIGHT 1.0   // the start of a note is heard best
#define ONSET_SECONDS 0.25

void envelope_begin(Envelope *envelope, const PowerMap *map) {
    memset(envelope, 0, sizeof *envelope);
    envelope->count = min_int(map->columns, MAX_COLUMNS);
    envelope->first = min_int((int)ceil(0.3 * map->window / map->step), envelope->count - 1);
    envelope->step = map->step;
    envelope->floor = 1e-20;
    envelope->longest = 100;
}

double envelope_peak(const Envelope *envelope) {
    double peak = 1e-20;
    for (int i = 0; i < envelope->count; i++)
        peak = fmax(peak, envelope->power[i]);
    return peak;
}

static double weight_at(const Envelope *envelope, int column) {
    return POWER_DB * (1 + ONSET_WEIGHT / (1 + column * envelope->step / ONSET_SECONDS));
}

static double ratio_at(const Envelope *envelope, int column, double power) {
    return (power + envelope->under[column] + envelope->floor) / (envelope->power[column] + envelope->floor);
}

double envelope_silent_cost(const Envelope *envelope) {
    double cost = 0;
    for (int i = envelope->first; i < envelope->count; i++)
        cost += pow(weight_at(envelope, i) * log(ratio_at(envelope, i, 0)), 2);
    return cost;
}

// Each component's unknowns are its level, the logarithm of its decay, its hz times `span`, and its phase.
// The first has no last two, and no second unless `free_decay`.
typedef struct {
    const Envelope *envelope;
    int parts, rows;
    bool free_decay;
    double first_decay, span, peak_level;
    int places[1 + MAX_ENVELOPE_BEATS][FIGURES]; // among the unknowns, or -1
} EnvelopeProblem;

static Component component_of(const EnvelopeProblem *problem, const double *unknowns, int part) {
    const int *at = problem->places[part];
    return (Component){unknowns[at[0]], at[1] < 0 ? problem->first_decay : exp(unknowns[at[1]]),
                       part ? unknowns[at[2]] / problem->span : 0, part ? unknowns[at[3]] : 0};
}

static void bound(const EnvelopeProblem *problem, int row, double excess, int rising, int falling,
                  double *errors, double *slopes) {
    errors[row] = BOUND_DB * fmax(0, excess);
    if (excess > 0 && rising >= 0)
        slopes[rising * problem->rows + row] = BOUND_DB;
    if (excess > 0 && falling >= 0)
        slopes[falling * problem->rows + row] = -BOUND_DB;
}

static void envelope_errors(void *context, const double *unknowns, double *errors, double *slopes) {
    const EnvelopeProblem *problem = context;
    const Envelope *envelope = problem->envelope;
    int rows = problem->rows, row = 0;
    Component parts[1 + MAX_ENVELOPE_BEATS];
    double complex values[1 + MAX_ENVELOPE_BEATS], steps[1 + MAX_ENVELOPE_BEATS];
    for (int i = 0; i < problem->parts; i++) {
        const int *at = problem->places[i];
        parts[i] = component_of(problem, unknowns, i);
        double complex pole = (I * TWO_PI * parts[i].hz - parts[i].decay) * envelope->step;
        values[i] = cexp(parts[i].level + I * parts[i].phase + pole * envelope->first);
        steps[i] = cexp(pole);
        for (int j = 0; j < FIGURES; j++)
            if (at[j] >= 0)
                memset(slopes + at[j] * rows, 0, sizeof(double) * rows);
    }
    for (int i = 0; i < problem->parts; i++) {
        const int *at = problem->places[i];
        double t60 = LN_1000 / parts[i].decay;
        bound(problem, row++, parts[i].level - problem->peak_level - MAX_OVER_PEAK, at[0], -1, errors,
              slopes);
        bound(problem, row++, parts[i].level - parts[0].level - MAX_OVER_FIRST, at[0], 0, errors, slopes);
        bound(problem, row++, at[1] < 0 ? 0 : log(t60 / envelope->longest), -1, at[1], errors, slopes);
        bound(problem, row++, at[1] < 0 ? 0 : log(SHORTEST_T60 / t60), at[1], -1, errors, slopes);
    }
    for (int column = envelope->first; row < rows; column++, row++) {
        double complex sum = 0;
        for (int i = 0; i < problem->parts; i++)
            sum += values[i];
        double power = complex_power(sum), weight = weight_at(envelope, column),
               time = column * envelope->step;
        errors[row] = weight * log(ratio_at(envelope, column, power));
        sum = conj(sum) * (2 * weight / (power + envelope->under[column] + envelope->floor));
        for (int i = 0; i < problem->parts; i++) {
            const int *at = problem->places[i];
            double complex change = sum * values[i];
            double all[FIGURES] = {creal(change), -creal(change) * parts[i].decay * time,
                                   -cimag(change) * TWO_PI * time / problem->span, -cimag(change)};
            for (int j = 0; j < FIGURES; j++)
                if (at[j] >= 0)
                    slopes[at[j] * rows + row] = all[j];
            values[i] = complex_power(values[i]) > 1e-60 ? values[i] * steps[i] : 0;
        }
    }
}

static Ringing settle(const Envelope *envelope, Ringing start, bool free_decay, int steps) {
    EnvelopeProblem problem = {.envelope = envelope,
                               .parts = start.count,
                               .rows = BOUNDS * start.count + envelope->count - envelope->first,
                               .first_decay = start.parts[0].decay,
                               .span = 2 * fmin(envelope->count * envelope->step, 4 / start.parts[0].decay),
                               .peak_level = log(envelope_peak(envelope)) / 2};
    double unknowns[MAX_UNKNOWNS];
    int count = 0;
    for (int i = 0; i < start.count; i++) {
        const Component *part = &start.parts[i];
        double figures[FIGURES] = {part->level, log(part->decay), part->hz * problem.span, part->phase};
        for (int j = 0; j < FIGURES; j++) {
            problem.places[i][j] = i > 0 || j == 0 || (j == 1 && free_decay) ? count : -1;
            if (problem.places[i][j] >= 0)
                unknowns[count++] = figures[j];
        }
    }
    Descent descent = {envelope_errors, &problem, problem.rows, count, steps, 0};
    start.cost = descend(&descent, unknowns);
    for (int i = 0; i < start.count; i++)
        start.parts[i] = component_of(&problem, unknowns, i);
    return start;
}

Ringing envelope_fit_single(const Envelope *envelope, double decay) {
    double peak = envelope_peak(envelope), energy = peak;
    for (int i = 0; i < envelope->count; i++)
        energy += fmax(0, envelope->power[i] - envelope->under[i]);
    double start = decay ? decay : fmax(peak / (2 * energy * envelope->step), LN_1000 / envelope->longest);
    return settle(envelope, (Ringing){{{log(peak) / 2, start, 0, 0}}, .count = 1}, !decay, 25);
}

// A weak beat ripples the level by twice its relative amplitude, so it shows in the spectrum of the error.
static Component strongest_ripple(const Envelope *envelope, const Ringing *fewer) {
    double ripple[MAX_COLUMNS], total = 1e-30, fastest = 0.25 / envelope->step;
    for (int column = envelope->first; column < envelope->count; column++) {
        double complex sum = 0;
        for (const Component *part = fewer->parts; part < fewer->parts + fewer->count; part++)
            sum += cexp(part->level + I * part->phase +
                        (I * TWO_PI * part->hz - part->decay) * (column * envelope->step));
        double power = complex_power(sum),
               heard = power / (power + envelope->under[column] + envelope->floor);
        ripple[column] = -heard * log(ratio_at(envelope, column, power));
        total += heard;
    }
    Component best = fewer->parts[0];
    double complex strongest = 0;
    for (int i = 1; i <= BEAT_RATES; i++) {
        double hz = fastest * pow((double)i / BEAT_RATES, 1.5);
        double complex step = cexp(-I * TWO_PI * hz * envelope->step), sum = 0;
        double complex turn = cexp(-I * TWO_PI * hz * envelope->step * envelope->first);
        for (int column = envelope->first; column < envelope->count; column++, turn *= step)
            sum += ripple[column] * turn;
        if (complex_power(sum) > complex_power(strongest)) {
            strongest = sum;
            best.hz = hz;
        }
    }
    best.level += log(clamp(cabs(strongest) / total, 0.03, 0.7));
    best.phase = carg(strongest);
    return best;
}

Ringing envelope_fit_beat(const Envelope *envelope, const Ringing *fewer, const Component *hint) {
    double level = fewer->parts[0].level, decay = fewer->parts[0].decay, slow_hz = decay / 12;
    double peak_level = log(envelope_peak(envelope)) / 2;
    Component starts[] = {
        strongest_ripple(envelope, fewer),
        {peak_level - 0.3, 4 * decay, slow_hz, 0.5}, // a prompt sound before the aftersound
        {peak_level - 0.3, 3 * decay, slow_hz, 2},   // the same, with a dip between them
        {level - 1.5, decay / 2.5, slow_hz, 1},      // an aftersound
        {level - 0.5, 1.5 * decay, slow_hz, 2.6},    // a slow rise
        hint ? *hint : (Component){level - 1, decay, 4 * slow_hz, 0},
    };
    Ringing best = {.cost = INFINITY};
    for (int i = 0; i < COUNT_OF(starts); i++) {
        Ringing trial = *fewer;
        trial.parts[trial.count++] = starts[i];
        trial = settle(envelope, trial, false, 12);
        if (trial.cost < best.cost)
            best = trial;
    }
    return isfinite(best.cost) ? settle(envelope, best, false, 20) : best;
}

double envelope_fit_gain(const Envelope *envelope, const double *played) {
    double gain = 1;
    for (int round = 0; round < 3; round++) {
        double pull = 0, stiffness = 1e-3;
        for (int i = 0; i < envelope->count; i++) {
            double power = gain * played[i], weight = pow(weight_at(envelope, i), 2);
            double slope = power / (power + envelope->under[i] + envelope->floor);
            pull -= weight * slope * log(ratio_at(envelope, i, power));
            stiffness += weight * slope * slope;
        }
        gain *= exp(clamp(pull / stiffness, -1, 1));
    }
    return gain;
}

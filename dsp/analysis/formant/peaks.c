#include "dsp/analysis/formant/peaks.h"

#include "dsp/base/units.h"
#include "dsp/math/linear.h"

#include <stdlib.h>
#include <string.h>

// A peak's values are natural logarithms, which keeps them positive and of one scale.
enum { CENTRE, BANDWIDTH, GAIN, SKIRT_WIDTH, SKIRT_GAIN, VALUES };

enum {
    MOST_UNKNOWNS = MAX_FORMANTS * VALUES,
    MOST_TARGETS = 2 * MAX_ENVELOPE_POINTS + 1,
    USUAL_MOST_PEAKS = 12,
    FEW_PEAKS = 9, // each one past these has to be worth more
    MOST_STEPS = 60,
    TRIALS = 3, // places that are tried for each new peak
};

#define NEPERS_TO_DB (20 / M_LN10)
#define HIDDEN_DB 6.0 // how far a peak may stand over the harmonics beside it
#define DEPTH_DB 50.0 // what lies further under the loudest auditory band is not heard

// Nothing masks the top of the spectrum, so it is heard further down.
#define TOP_DEPTH_DB 20.0
#define TOP_FROM_HZ 3500.0
#define TOP_FULL_HZ 6000.0

// Costs are mean squares in dB². A filler has to save this much to be kept. A resonance needs to save much
// less, and one of those that tell the vowel stays even if it costs a little.
#define FILLER_WORTH 0.15
#define RESONANCE_FAVOUR 3.0
#define VOWEL_FAVOUR 6.0
#define VOWEL_TOP_HZ 2500.0

typedef struct {
    double hz, db, weight;
    double floor; // an amplitude, which is added in power to both the target and the model
} HarmonicTarget;

typedef struct {
    double values[VALUES];
    double usual[VALUES], pull[VALUES]; // each value costs pull · (value - usual)²
    bool resonance;
} FormantPeak;

typedef struct {
    FormantPeak peaks[MAX_FORMANTS];
    int count;
    double cost;
} FormantPeaks;

typedef struct {
    HarmonicTarget targets[MOST_TARGETS];
    int target_count;
    double pitch_hz;
    double errors[MOST_TARGETS]; // the target less the model, in dB, from the last evaluation
    double slopes[MOST_TARGETS][MOST_UNKNOWNS];
    double normal[MOST_UNKNOWNS * MOST_UNKNOWNS], damped[MOST_UNKNOWNS * MOST_UNKNOWNS];
    double downhill[MOST_UNKNOWNS];
} PeaksProblem;

static const double LEAST[VALUES] = {40, 50, 1e-7, 1.5, 0.001}, MOST[VALUES] = {16000, 6000, 15, 20, 1};

static double harmonics_in_band(double hz, double pitch_hz) {
    return fmax(1, auditory_bandwidth(hz) / pitch_hz);
}

static void add_target(PeaksProblem *problem, double hz, double amplitude, double weight, double loudest) {
    double floor = loudest * db_to_gain(-DEPTH_DB) / sqrt(harmonics_in_band(hz, problem->pitch_hz));
    double height = gain_to_db(hypot(amplitude, floor) / floor) / DEPTH_DB;
    floor *= db_to_gain(-TOP_DEPTH_DB * clamp((hz - TOP_FROM_HZ) / (TOP_FULL_HZ - TOP_FROM_HZ), 0, 1));
    double db = gain_to_db(hypot(amplitude, floor));
    problem->targets[problem->target_count++] = (HarmonicTarget){hz, db, weight * (0.3 + height), floor};
}

// Each auditory band weighs the same, and a loud one a little more. Weak targets between the harmonics keep
// the envelope sensible where only other notes will sample it.
static void set_targets(PeaksProblem *problem, const HarmonicEnvelope *envelope) {
    const EnvelopePoint *points = envelope->points, *end = points + envelope->count;
    double pitch = problem->pitch_hz = envelope->pitch_hz, loudest = 0, total = 0;
    for (const EnvelopePoint *point = points; point < end; point++)
        loudest = fmax(loudest, point->amplitude * sqrt(harmonics_in_band(point->hz, pitch)));
    add_target(problem, points->hz / 2, points->amplitude / 2, 0.05, loudest);
    for (const EnvelopePoint *point = points; point < end; point++) {
        add_target(problem, point->hz, point->amplitude,
                   point->presence * fmin(2, pitch / auditory_bandwidth(point->hz)), loudest);
        if (point + 1 < end && point[1].hz - point->hz > pitch / 2 && point->hz < 6000)
            add_target(problem, (point->hz + point[1].hz) / 2, sqrt(point->amplitude * point[1].amplitude),
                       0.04 * fmin(2, pitch / auditory_bandwidth(point->hz)), loudest);
    }
    for (int i = 0; i < problem->target_count; i++)
        total += problem->targets[i].weight;
    for (int i = 0; i < problem->target_count; i++)
        problem->targets[i].weight /= total;
}

// Returns a Gaussian with its image under 0 Hz, and adds its slopes by the logarithms of its centre and
// width.
static double gaussian(double hz, double centre, double width, double gain, double *by_centre,
                       double *by_width) {
    double sum = 0;
    for (int side = -1; side <= 1; side += 2) {
        double x = (side * hz - centre) / width;
        if (fabs(x) > 4)
            continue;
        double value = gain * exp(-2 * M_LN2 * x * x);
        sum += value;
        *by_centre += value * 4 * M_LN2 * x * centre / width;
        *by_width += value * 4 * M_LN2 * x * x;
    }
    return sum;
}

// Sets the cost, and the problem's errors and slopes.
static void evaluate(PeaksProblem *problem, FormantPeaks *peaks) {
    double plain[MAX_FORMANTS][VALUES];
    peaks->cost = 0;
    for (int p = 0; p < peaks->count; p++) {
        const FormantPeak *peak = &peaks->peaks[p];
        for (int v = 0; v < VALUES; v++) {
            plain[p][v] = exp(peak->values[v]);
            peaks->cost += peak->pull[v] * pow(peak->values[v] - peak->usual[v], 2);
        }
    }
    for (int i = 0; i < problem->target_count; i++) {
        const HarmonicTarget *target = &problem->targets[i];
        double sum = 0, *row = problem->slopes[i];
        memset(row, 0, sizeof(double) * VALUES * peaks->count);
        for (int p = 0; p < peaks->count; p++) {
            double *slope = row + p * VALUES, *v = plain[p];
            slope[SKIRT_GAIN] = gaussian(target->hz, v[CENTRE], v[BANDWIDTH] * v[SKIRT_WIDTH],
                                         v[GAIN] * v[SKIRT_GAIN], &slope[CENTRE], &slope[SKIRT_WIDTH]);
            slope[BANDWIDTH] = slope[SKIRT_WIDTH];
            slope[GAIN] = slope[SKIRT_GAIN] + gaussian(target->hz, v[CENTRE], v[BANDWIDTH], v[GAIN],
                                                       &slope[CENTRE], &slope[BANDWIDTH]);
            sum += slope[GAIN];
        }
        double power = sum * sum + target->floor * target->floor;
        for (int u = 0; u < VALUES * peaks->count; u++)
            row[u] *= NEPERS_TO_DB * sum / power;
        problem->errors[i] = target->db - 10 * log10(power);
        peaks->cost += target->weight * problem->errors[i] * problem->errors[i];
    }
}

static void form_normal_equations(PeaksProblem *problem, const FormantPeaks *peaks) {
    int size = VALUES * peaks->count;
    memset(problem->normal, 0, sizeof(double) * size * size);
    for (int u = 0; u < size; u++) {
        const FormantPeak *peak = &peaks->peaks[u / VALUES];
        double *column = problem->normal + u * size;
        column[u] = peak->pull[u % VALUES];
        problem->downhill[u] = column[u] * (peak->usual[u % VALUES] - peak->values[u % VALUES]);
        for (int i = 0; i < problem->target_count; i++) {
            const double *row = problem->slopes[i];
            double weighted = problem->targets[i].weight * row[u];
            problem->downhill[u] += weighted * problem->errors[i];
            for (int w = u; weighted != 0 && w < size; w++)
                column[w] += weighted * row[w];
        }
    }
}

// A peak that hid between two harmonics would ring out on other notes.
static double highest_gain(const PeaksProblem *problem, double hz) {
    double db = -INFINITY;
    for (const HarmonicTarget *target = problem->targets; target < problem->targets + problem->target_count;
         target++)
        if (fabs(target->hz - hz) < 0.55 * problem->pitch_hz + hz / 30)
            db = fmax(db, target->db);
    return isfinite(db) ? (db + HIDDEN_DB) / NEPERS_TO_DB : INFINITY;
}

static bool take_step(PeaksProblem *problem, FormantPeaks *peaks, double damping) {
    int size = VALUES * peaks->count;
    double step[MOST_UNKNOWNS];
    memcpy(problem->damped, problem->normal, sizeof(double) * size * size);
    for (int u = 0; u < size; u++) {
        problem->damped[u * size + u] += damping * (problem->normal[u * size + u] + 1);
        step[u] = problem->downhill[u];
    }
    if (!solve_positive_definite(problem->damped, size, step))
        return false;
    for (int u = 0; u < size; u++) {
        double *value = &peaks->peaks[u / VALUES].values[u % VALUES];
        *value = clamp(*value + step[u], log(LEAST[u % VALUES]), log(MOST[u % VALUES]));
    }
    for (FormantPeak *peak = peaks->peaks; peak < peaks->peaks + peaks->count; peak++)
        peak->values[GAIN] = fmin(peak->values[GAIN], highest_gain(problem, exp(peak->values[CENTRE])));
    evaluate(problem, peaks);
    return true;
}

// By Levenberg-Marquardt steps.
static void settle(PeaksProblem *problem, FormantPeaks *peaks) {
    evaluate(problem, peaks);
    form_normal_equations(problem, peaks);
    double damping = 0.1;
    for (int steps = 0; steps < MOST_STEPS && damping < 1e4; steps++) {
        FormantPeaks moved = *peaks;
        if (!take_step(problem, &moved, damping) || !(moved.cost < peaks->cost)) {
            damping *= 5;
            continue;
        }
        bool settled = damping < 0.02 && peaks->cost - moved.cost < 1e-3;
        *peaks = moved;
        if (settled)
            break;
        damping /= 4;
        form_normal_equations(problem, peaks);
    }
}

// A resonance is held near its pole, and to the shape that a resonance has. A filler is left nearly free.
static void add_peak(FormantPeaks *peaks, double hz, double bandwidth, double db, bool resonance) {
    double values[VALUES] = {hz, bandwidth, db_to_gain(db), resonance ? 4 : 3, resonance ? 0.2 : 0.1};
    FormantPeak *peak = &peaks->peaks[peaks->count++];
    *peak = (FormantPeak){.pull = {resonance ? 10 : 0.02, resonance ? 0.1 : 0.01, 0.002, 0.04, 0.01},
                          .resonance = resonance};
    for (int v = 0; v < VALUES; v++)
        peak->values[v] = peak->usual[v] = log(clamp(values[v], LEAST[v], MOST[v]));
}

// The best of `peaks` with one more, which is tried where the model falls shortest.
static FormantPeaks with_filler(PeaksProblem *problem, FormantPeaks peaks) {
    double lack[MOST_TARGETS];
    evaluate(problem, &peaks);
    for (int i = 0; i < problem->target_count; i++)
        lack[i] = problem->errors[i] * sqrt(problem->targets[i].weight);
    FormantPeaks best = {.cost = INFINITY};
    for (int trial = 0; trial < TRIALS; trial++) {
        int worst = 0;
        for (int i = 0; i < problem->target_count; i++)
            worst = lack[i] > lack[worst] ? i : worst;
        const HarmonicTarget *target = &problem->targets[worst];
        double width = fmax(0.8 * problem->pitch_hz, target->hz / 8);
        FormantPeaks tried = peaks;
        add_peak(&tried, target->hz, width, target->db - 4, false);
        settle(problem, &tried);
        best = tried.cost < best.cost || trial == 0 ? tried : best;
        for (int i = 0; i < problem->target_count; i++)
            lack[i] = fabs(problem->targets[i].hz - target->hz) < 1.5 * width ? 0 : lack[i];
    }
    return best;
}

static double filler_worth(int count) {
    return FILLER_WORTH * (1 + max_int(0, count - FEW_PEAKS));
}

// Drops the peak that is least worth its place, if it is worth too little or there are more than `most`.
static bool drop_one(PeaksProblem *problem, FormantPeaks *peaks, int most) {
    FormantPeaks best = *peaks;
    double least = peaks->count > most ? INFINITY : 1;
    for (int p = 0; peaks->count > 1 && p < peaks->count; p++) {
        FormantPeaks tried = *peaks;
        tried.peaks[p] = tried.peaks[--tried.count];
        settle(problem, &tried);
        double worth = (tried.cost - peaks->cost) / filler_worth(peaks->count);
        if (peaks->peaks[p].resonance)
            worth = RESONANCE_FAVOUR * worth +
                    (peaks->peaks[p].usual[CENTRE] < log(VOWEL_TOP_HZ) ? VOWEL_FAVOUR : 0.5);
        if (worth < least) {
            least = worth;
            best = tried;
        }
    }
    bool dropped = best.count < peaks->count;
    *peaks = best;
    return dropped;
}

static int by_role_and_centre(const void *a, const void *b) {
    const FormantPeak *first = a, *second = b;
    if (first->resonance != second->resonance)
        return second->resonance - first->resonance;
    return (first->values[CENTRE] > second->values[CENTRE]) -
           (first->values[CENTRE] < second->values[CENTRE]);
}

static void write_vowel(FormantPeaks *peaks, Vowel *vowel, int *resonance_count) {

    qsort(peaks->peaks, peaks->count, sizeof(FormantPeak), by_role_and_centre);
    vowel->formant_count = peaks->count;
    *resonance_count = 0;
    for (int p = 0; p < peaks->count; p++) {
        const double *v = peaks->peaks[p].values;
        vowel->formants[p] = (Formant){
            exp(v[CENTRE]),
            exp(v[BANDWIDTH]),
            NEPERS_TO_DB * (v[GAIN] + log1p(exp(v[SKIRT_GAIN]))),
            .shape = {.skirts = {{exp(v[SKIRT_WIDTH]), NEPERS_TO_DB * v[SKIRT_GAIN]}}, .skirt_count = 1},
            .breathiness = 1,
            .ratio = 1};
        *resonance_count += peaks->peaks[p].resonance;
    }
}

static bool search(PeaksProblem *problem, const Fit *fit, FormantPeaks *peaks, Error *error) {
    int most = fit->options.modes > 0 ? min_int(fit->options.modes, MAX_FORMANTS) : USUAL_MOST_PEAKS;
    if (peaks->count > 0)
        settle(problem, peaks);
    // One more than may stay, so that a filler can take the place of a peak that does less.
    while (peaks->count < min_int(most + 1, MAX_FORMANTS)) {
        if (!fit_progress(fit, 0.5 + 0.4 * peaks->count / (most + 1), error))
            return false;
        FormantPeaks more = with_filler(problem, *peaks);
        if (peaks->count > 0 && more.cost > peaks->cost - FILLER_WORTH)
            break;
        *peaks = more;
    }
    while (drop_one(problem, peaks, most))
        if (!fit_progress(fit, 0.9, error))
            return false;
    return true;
}

bool peaks_fit(const Fit *fit, const HarmonicEnvelope *envelope, const Resonances *resonances, Vowel *vowel,
               int *resonance_count, Error *error) {
    PeaksProblem *problem = calloc(1, sizeof *problem);
    if (!problem)
        return fail_memory(error);
    set_targets(problem, envelope);
    FormantPeaks peaks = {0};
    for (const TractResonance *pole = resonances->items; pole < resonances->items + resonances->count; pole++)
        add_peak(&peaks, pole->hz, clamp(pole->bandwidth, 60, 120 + pole->hz / 25),
                 envelope_db_at(envelope, pole->hz), true);
    bool fitted = search(problem, fit, &peaks, error);
    write_vowel(&peaks, vowel, resonance_count);
    free(problem);
    return fitted;
}

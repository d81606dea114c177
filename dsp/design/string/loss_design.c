// With the poles found, the sections' gains are a linear problem. It is solved again, with more weight
// wherever the filter would ring too long, until the proof holds.
#include "dsp/design/string/loss_design.h"

#include "dsp/base/units.h"
#include "dsp/math/linear.h"

#include <string.h>

enum { GAIN_ROUNDS = 8, MAX_GAINS = MAX_LOSS_ORDER + 1, MAX_ROWS = LOSS_GRID + 1 + GAIN_ROUNDS };

#define PHASE_WEIGHT 0.01 // the phase hardly matters, but left free it would detune the partials
#define RIDGE 1e-8        // keeps sections from cancelling each other with large gains
#define MAX_DEPTH 64.0

typedef struct {
    LossPoint point;
    double complex basis[MAX_GAINS];
} Row;

typedef struct {
    LossFilter *filter;
    int order, row_count;
    Row rows[MAX_ROWS];
} GainProblem;

static void add_row(GainProblem *problem, LossPoint point) {
    Row *row = &problem->rows[problem->row_count++];
    row->point = point;
    row->basis[0] = 1;
    for (int i = 0; i < problem->filter->count; i++) {
        const LossSection *section = &problem->filter->sections[i];
        SectionResponse response = section_response(section->step, section->keep, point.tangent);
        if (2 * i + 1 == problem->order) { // this sum cancels the pole at 0
            row->basis[2 * i + 1] = response.value + section->step * response.slope;
        } else {
            row->basis[2 * i + 1] = response.value;
            row->basis[2 * i + 2] = response.slope;
        }
    }
}

// Errors along the wanted response are errors of gain, and those across it are errors of phase.
static void solve_gains(GainProblem *problem) {
    int size = problem->order + 1;
    double matrix[MAX_GAINS * MAX_GAINS] = {0}, gains[MAX_GAINS] = {0};
    for (const Row *row = problem->rows; row < problem->rows + problem->row_count; row++) {
        double complex turn = conj(row->point.response) / sqrt(squared_size(row->point.response));
        double complex turned[MAX_GAINS], wanted = turn * (row->point.response - 1);
        for (int i = 0; i < size; i++)
            turned[i] = turn * row->basis[i];
        for (int i = 0; i < size; i++) {
            double along = row->point.weight * creal(turned[i]);
            double across = row->point.weight * PHASE_WEIGHT * cimag(turned[i]);
            gains[i] += along * creal(wanted) + across * cimag(wanted);
            for (int j = i; j < size; j++)
                matrix[i * size + j] += along * creal(turned[j]) + across * cimag(turned[j]);
        }
    }
    for (int i = 0; i < size; i++)
        matrix[i * size + i] *= 1 + RIDGE;
    if (!solve_positive_definite(matrix, size, gains))
        return;
    problem->filter->direct = gains[0];
    for (int i = 0; i < problem->filter->count; i++) {
        LossSection *section = &problem->filter->sections[i];
        section->value_gain = gains[2 * i + 1];
        section->slope_gain =
            2 * i + 1 == problem->order ? gains[2 * i + 1] * section->step : gains[2 * i + 2];
    }
}

// Makes each wanted phase the one that the filter has, and weights the points that pass `limit` more.
// Returns whether there were any.
static bool follow_filter(GainProblem *problem, double limit) {
    bool passed = false;
    for (Row *row = problem->rows; row < problem->rows + problem->row_count; row++) {
        double complex got = loss_filter_response(problem->filter, 1, row->point.tangent);
        double gain = sqrt(squared_size(got)), wanted = sqrt(squared_size(row->point.response));
        if (gain > 0)
            row->point.response = got * (wanted / gain);
        if (gain > limit) {
            row->point.weight *= fmin(1e4, 4 * pow((gain - wanted) / (limit - wanted), 2));
            passed = true;
        }
    }
    return passed;
}

// Replaces the response H by mix · H + rest.
static void blend(LossFilter *filter, double mix, double rest) {
    filter->direct = mix * (1 + filter->direct) + rest - 1;
    for (int i = 0; i < filter->count; i++) {
        filter->sections[i].value_gain *= mix;
        filter->sections[i].slope_gain *= mix;
    }
}

// The loop's plain gain makes the fundamental exact, so the peak matters relative to the fundamental's gain.
static double peak_limit(const LossFilter *filter, const LossTarget *target, double room) {
    double own = cabs(loss_filter_response(filter, 1, target->fundamental.tangent));
    return exp(room) * own / cabs(target->fundamental.response);
}

static void fit_gains(const LossTarget *target, int order, double room, LossFilter *filter) {
    GainProblem problem;
    problem.filter = filter;
    problem.order = filter->count ? order : 0;
    problem.row_count = 0;
    add_row(&problem, target->fundamental);
    for (int i = 0; i < LOSS_GRID; i++)
        add_row(&problem, target->grid[i]);
    for (int round = 0; round < GAIN_ROUNDS; round++) {
        solve_gains(&problem);
        bool passed = follow_filter(&problem, exp(0.8 * room));
        if (round == 0 || (passed && round + 1 < GAIN_ROUNDS))
            continue;
        double omega;
        filter->peak = loss_filter_prove_peak(filter, 1, room / 8, &omega);
        if (filter->peak <= peak_limit(filter, target, room))
            return;
        problem.rows[0].point.weight *= 4;
        double complex got = loss_filter_response(filter, 1, tan(omega / 2));
        add_row(&problem, (LossPoint){tan(omega / 2), got / cabs(got), problem.rows[0].point.weight});
    }
}

// The last resort, which always works: the filter gives way to a plain gain, as far as it has to.
static void flatten(const LossTarget *target, double room, LossFilter *filter) {
    for (int round = 0; round < 6; round++) {
        double limit = peak_limit(filter, target, room), omega;
        if (filter->peak <= limit)
            return;
        double own = cabs(loss_filter_response(filter, 1, target->fundamental.tangent));
        double mix = clamp(0.9 * (limit - own) / (filter->peak - own), 0, 0.9);
        blend(filter, mix, (1 - mix) * own);
        filter->peak = loss_filter_prove_peak(filter, 1, room / 8, &omega);
    }
    *filter = (LossFilter){.peak = 1};
}

static void find_deepest(const LossTarget *target, double room, LossFilter *filter) {
    double most = 0, omega;
    for (int i = 0; i < LOSS_GRID; i += 4)
        most = fmax(most, cabs(loss_filter_response(filter, 1, target->grid[i].tangent) - 1));
    double depth = clamp(0.7 / most, 1.15, MAX_DEPTH);
    for (int round = 0; round < 3 && depth > 1.05; round++) {
        double peak = loss_filter_prove_peak(filter, depth, depth * room / 8, &omega);
        if (peak <= 1 + depth * (peak_limit(filter, target, room) - 1)) {
            filter->deepest = depth;
            filter->deepest_peak = peak;
            return;
        }
        depth = round == 0 ? sqrt(depth) : fmin(sqrt(depth), 1.15);
    }
    filter->deepest = 1;
    filter->deepest_peak = filter->peak;
}

bool loss_filter_design(const LossSpec *spec, LossFilter *filter) {
    LossTarget target;
    if (!loss_target_make(spec, &target))
        return false;
    // How far the filter's gain may pass 1, in nepers, before the plain gain no longer makes up for it.
    double room = clamp(target.shared_loss - spec->least_loss, 2e-6, 0.5), most = 0;
    for (int i = 0; i < LOSS_GRID; i++)
        most = fmax(most, 1 - cabs(target.grid[i].response));
    *filter = (LossFilter){.peak = 1, .deepest = MAX_DEPTH, .deepest_peak = 1};
    if (most < 1e-3 * fmin(target.shared_loss, 1))
        return true;
    loss_target_find_poles(&target, spec->order, filter);
    fit_gains(&target, spec->order, room, filter);
    flatten(&target, room, filter);
    find_deepest(&target, room, filter);
    return true;
}

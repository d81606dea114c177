#include "dsp/analysis/bell/cluster.h"

#include "dsp/base/memory.h"
#include "dsp/math/linear.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_UNKNOWNS = 4 * MAX_CLUSTER, MAX_STEPS = 30, MAX_REFUSED_STEPS = 5 };

// A ring's derivative by its pole is the ring times n, so these sums hold the whole of a Gauss-Newton step.
typedef struct {
    Cluster cluster;
    double complex
        gram[MAX_CLUSTER][MAX_CLUSTER][3];      // Σ n^p · weight · conj(ring i) · ring j, with penalties
    double complex projections[MAX_CLUSTER][3]; // Σ n^p · weight · conj(ring i) · target
    double cost;                                // the misfit and the penalties
} ClusterSums;

// Complex equations, written as real ones so that a decay or a frequency can be held by itself. Unknown 2k is
// the real part of complex unknown k, and 2k + 1 its imaginary part.
typedef struct {
    int size;
    double matrix[MAX_UNKNOWNS * MAX_UNKNOWNS], values[MAX_UNKNOWNS];
} Equations;

bool cluster_problem_create(ClusterProblem *problem, int count) {
    int length = (int)round_up(count, SPLIT_MULTIPLE);
    double *memory = memory_resident(sizeof *memory * length * (3 + 2 * MAX_CLUSTER));
    *problem = (ClusterProblem){.count = count, .length = length, .weights = memory};
    if (!memory)
        return false;
    problem->target = (SplitComplex){memory + length, memory + 2 * length};
    for (int k = 0; k < MAX_CLUSTER; k++)
        problem->powers[k] = (SplitComplex){memory + (3 + 2 * k) * length, memory + (4 + 2 * k) * length};
    return true;
}

void cluster_problem_free(ClusterProblem *problem) {
    free(problem->weights);
    *problem = (ClusterProblem){0};
}

static void set_entry(Equations *equations, int row, int column, double complex value) {
    double *corner = equations->matrix + 2 * column * equations->size + 2 * row;
    corner[0] = corner[equations->size + 1] = creal(value);
    corner[1] = cimag(value);
    corner[equations->size] = -cimag(value);
}

static void set_value(Equations *equations, int row, double complex value) {
    equations->values[2 * row] = creal(value);
    equations->values[2 * row + 1] = cimag(value);
}

static double complex solution_at(const Equations *equations, int row) {
    return equations->values[2 * row] + I * equations->values[2 * row + 1];
}

// Σ n^p · exp(pole·n) from the target's end to infinity.
static void add_tail(const ClusterProblem *problem, double complex pole, double complex moments[3]) {
    if (creal(pole) * problem->count < -30)
        return;
    double complex step = cexp(pole), series = 1 / (1 - step), lag = step * series;
    double complex sum = problem->tail_weight * cexp(pole * problem->count) * series;
    double complex centre = problem->count + lag;
    moments[0] += sum;
    moments[1] += sum * centre;
    moments[2] += sum * (centre * centre + lag * series);
}

// How many samples a decay takes to become too small to count.
static int lifetime(const ClusterProblem *problem, double complex pole) {
    static const double NEPERS = 24;
    return (int)round_up((size_t)fmin(problem->length, NEPERS / -creal(pole)), SPLIT_MULTIPLE);
}

// Finds the best amplitudes for the point's poles, and what they cost.
static void evaluate(const ClusterProblem *problem, ClusterSums *point) {
    ZoomRing *rings = point->cluster.rings;
    int count = point->cluster.count, lengths[MAX_CLUSTER];
    double complex plain[MAX_CLUSTER][MAX_CLUSTER];
    Equations equations;
    equations.size = 2 * count;
    for (int i = 0; i < count; i++) {
        lengths[i] = lifetime(problem, rings[i].pole);
        KERNEL_PICK(ring_powers)(problem->powers[i], lengths[i], rings[i].pole);
        KERNEL_PICK(ring_moments)
        (problem->powers[i], problem->target, problem->weights, lengths[i], point->projections[i]);
        for (int j = 0; j <= i; j++) {
            double complex *moments = point->gram[i][j], pole = conj(rings[i].pole) + rings[j].pole;
            int length = min_int(lifetime(problem, pole), min_int(lengths[i], lengths[j]));
            KERNEL_PICK(ring_moments)
            (problem->powers[i], problem->powers[j], problem->weights, length, moments);
            plain[i][j] = moments[0];
            add_tail(problem, pole, moments);
            for (int p = 0; p < 3; p++)
                point->gram[j][i][p] = conj(moments[p]) * (i == j ? 1 + problem->ridge : 1);
            set_entry(&equations, i, j, moments[0]);
        }
        set_value(&equations, i, point->projections[i][0]);
    }
    point->cost = point->cluster.misfit = INFINITY;
    if (count > 0 && !solve_positive_definite(equations.matrix, equations.size, equations.values))
        return;
    double matched = 0, modelled = 0;
    for (int i = 0; i < count; i++) {
        rings[i].amplitude = solution_at(&equations, i);
        matched += creal(conj(rings[i].amplitude) * point->projections[i][0]);
        for (int j = 0; j <= i; j++)
            modelled += (i == j ? 1 : 2) * creal(conj(rings[i].amplitude) * plain[i][j] * rings[j].amplitude);
    }
    point->cost = problem->energy - matched;
    point->cluster.misfit = fmax(0, problem->energy - 2 * matched + modelled);
}

static double complex within(PoleRange range, double complex pole) {
    return -clamp(-creal(pole), range.slowest, range.fastest) +
           I * clamp(cimag(pole), range.lowest, range.highest);
}

// The unknowns are the changes of the amplitudes, then those of the poles.
static bool step_poles(const ClusterProblem *problem, const ClusterSums *from, double damping, Cluster *to) {
    static const double HELD = 1e12;
    const ZoomRing *rings = from->cluster.rings;
    int count = from->cluster.count;
    Equations equations;
    equations.size = 4 * count;
    for (int i = 0; i < count; i++) {
        double complex amplitude = conj(rings[i].amplitude), slope = from->projections[i][1];
        for (int j = 0; j < count; j++) {
            const double complex *moments = from->gram[i][j];
            set_entry(&equations, i, j, moments[0]);
            set_entry(&equations, count + i, j, amplitude * moments[1]);
            set_entry(&equations, count + i, count + j, amplitude * moments[2] * rings[j].amplitude);
            slope -= moments[1] * rings[j].amplitude;
        }
        slope *= amplitude;
        set_value(&equations, i, 0);
        set_value(&equations, count + i, slope);

        double complex pole = rings[i].pole;
        PoleRange range = problem->range;
        bool decay_held = creal(slope) > 0 ? -creal(pole) <= range.slowest : -creal(pole) >= range.fastest;
        bool pitch_held = cimag(slope) > 0 ? cimag(pole) >= range.highest : cimag(pole) <= range.lowest;
        double *diagonal = equations.matrix + 2 * (count + i) * (equations.size + 1);
        diagonal[0] *= decay_held ? HELD : 1 + damping;
        diagonal[equations.size + 1] *= pitch_held ? HELD : 1 + damping;
    }
    if (!solve_positive_definite(equations.matrix, equations.size, equations.values))
        return false;
    *to = from->cluster;
    for (int i = 0; i < count; i++)
        to->rings[i].pole = within(problem->range, rings[i].pole + solution_at(&equations, count + i));
    return true;
}

void cluster_refine(const ClusterProblem *problem, Cluster *cluster, double tolerance) {
    ClusterSums points[2], *best = points, *trial = points + 1;
    best->cluster = *cluster;
    for (int i = 0; i < cluster->count; i++)
        best->cluster.rings[i].pole = within(problem->range, cluster->rings[i].pole);
    evaluate(problem, best);
    double damping = 1e-3;
    int small_steps = 0, refused = 0;
    for (int step = 0; step < MAX_STEPS && cluster->count > 0 && isfinite(best->cost); step++) {
        trial->cost = INFINITY;
        if (step_poles(problem, best, damping, &trial->cluster))
            evaluate(problem, trial);
        double gain = best->cost - trial->cost;
        if (gain > 0) {
            ClusterSums *spare = best;
            best = trial;
            trial = spare;
        }
        damping *= gain > 0 ? 0.2 : 8;
        refused = gain > 0 ? 0 : refused + 1;
        small_steps = fabs(gain) < tolerance ? small_steps + 1 : 0;
        if (small_steps == 2 || refused == MAX_REFUSED_STEPS)
            break;
    }
    *cluster = best->cluster;
}

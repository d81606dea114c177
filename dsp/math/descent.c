#include "dsp/math/descent.h"

#include "dsp/math/linear.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define STALLED 2e-3 // a nearly undamped step that gains less than this share ends the search

static double dot(const double *a, const double *b, int count) {
    double even = 0, odd = 0;
    for (int i = 0; i + 1 < count; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd + (count % 2 ? a[count - 1] * b[count - 1] : 0);
}

typedef struct {
    double *errors, *slopes, *normal, *damped, *gradient, *trial;
} DescentArrays;

static void linearise(const Descent *descent, const DescentArrays *work) {
    int size = descent->unknowns, rows = descent->rows;
    for (int i = 0; i < size; i++) {
        work->gradient[i] = dot(work->slopes + i * rows, work->errors, rows);
        for (int j = i; j < size; j++)
            work->normal[i * size + j] = dot(work->slopes + i * rows, work->slopes + j * rows, rows);
    }
}

static bool propose(int size, const DescentArrays *work, double damping, const double *unknowns) {
    double mean = 0, longest = 1;
    memcpy(work->damped, work->normal, sizeof(double) * size * size);
    memcpy(work->trial, work->gradient, sizeof(double) * size);
    for (int i = 0; i < size; i++)
        mean += work->normal[i * size + i] / size;
    for (int i = 0; i < size; i++)
        work->damped[i * size + i] += damping * (work->normal[i * size + i] + 0.01 * mean);
    if (!solve_positive_definite(work->damped, size, work->trial))
        return false;
    for (int i = 0; i < size; i++)
        longest = fmax(longest, fabs(work->trial[i]));
    for (int i = 0; i < size; i++)
        work->trial[i] = unknowns[i] - work->trial[i] / longest;
    return true;
}

double descend(const Descent *descent, double *unknowns) {
    int size = descent->unknowns, rows = descent->rows;
    DescentArrays work = {.errors = calloc((size_t)(size + 1) * (rows + 2 * size), sizeof(double))};
    if (!work.errors)
        return INFINITY;
    work.slopes = work.errors + rows;
    work.normal = work.slopes + size * rows;
    work.damped = work.normal + size * size;
    work.gradient = work.damped + size * size;
    work.trial = work.gradient + size;

    descent->errors(descent->context, unknowns, work.errors, work.slopes);
    double cost = dot(work.errors, work.errors, rows), damping = 1e-3;
    bool moved = true;
    for (int step = 0; step < descent->steps && cost > descent->enough; step++) {
        if (moved)
            linearise(descent, &work);
        double trial_cost = INFINITY;
        if (propose(size, &work, damping, unknowns)) {
            descent->errors(descent->context, work.trial, work.errors, work.slopes);
            trial_cost = dot(work.errors, work.errors, rows);
        }
        moved = trial_cost < cost;
        bool stalled = moved && trial_cost > (1 - STALLED) * cost && damping < 1e-2;
        damping *= moved ? 0.2 : 6;
        if (moved) {
            memcpy(unknowns, work.trial, sizeof(double) * size);
            cost = trial_cost;
        }
        if (stalled)
            break;
    }
    free(work.errors);
    return cost;
}

// The response that a loss filter should have, and how much each point of it matters. Any thread but the
// audio thread.
#pragma once

#include "dsp/design/string/loss_filter.h"

// The grid is even on a warped axis, which gives the low partials the detail that they need: at point i,
// tan(ω/2) = corner · tan(π/2 · i / (LOSS_GRID - 1)).
enum { LOSS_GRID = 161 };

typedef struct {
    double hz, rate;
    int order;
    const Curve *decays;
    const Curve *round_trips; // the loop's group delay in samples, against Hz
    double least_loss;        // nepers a round trip: no frequency may lose less
    bool unweighted;          // plain least squares, for comparison
} LossSpec;

typedef struct {
    double tangent;
    double complex response;
    double weight; // on the squared error
} LossPoint;

typedef struct {
    double corner;
    double shared_loss; // nepers a round trip that are left to the plain gain
    LossPoint grid[LOSS_GRID];
    LossPoint fundamental;
} LossTarget;

// False if there is not enough memory.
bool loss_target_make(const LossSpec *spec, LossTarget *target);

// Finds `order` poles by weighted least squares, and gives them to sections that have no gains yet. With an
// odd order, the last section's second pole is at 0.
void loss_target_find_poles(const LossTarget *target, int order, LossFilter *filter);

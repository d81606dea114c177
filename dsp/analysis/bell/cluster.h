// Refines neighbouring rings together against a zoomed band, by weighted least squares. Any thread but the
// audio thread.
#pragma once

#include "dsp/analysis/zoom/kernels.h"
#include "dsp/analysis/zoom/ring_search.h"

enum { MAX_CLUSTER = 12 };

typedef struct {
    ZoomRing rings[MAX_CLUSTER];
    int count;
    double misfit; // the weighted energy that the rings leave of the target
} Cluster;

// The target is 0 where its weights are, up to a length that is a multiple of SPLIT_MULTIPLE.
typedef struct {
    int count, length;
    SplitComplex target;
    double *weights;
    double energy; // of the target, weighted
    PoleRange range;

    // Each ring costs this share of its own weighted energy, so that rings gain little by cancelling.
    double ridge;
    // The weight of silence, for ever after the target, so that rings which cancel at its end stay quiet.
    double tail_weight;

    SplitComplex powers[MAX_CLUSTER]; // room to work
} ClusterProblem;

// All is zero but the sizes. False if there is not enough memory.
bool cluster_problem_create(ClusterProblem *problem, int count);
void cluster_problem_free(ClusterProblem *problem);

// Moves the poles within the range by Levenberg-Marquardt steps, until a step gains less than `tolerance`.
// Amplitudes need no starting values. A cluster that cannot be solved gets an infinite misfit.
void cluster_refine(const ClusterProblem *problem, Cluster *cluster, double tolerance);

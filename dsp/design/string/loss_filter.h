// The filter that gives each partial of a string its decay.
#pragma once

#include "dsp/design/string/section.h"
#include "dsp/models/string_model.h"

enum { MAX_LOSS_SECTIONS = MAX_LOSS_ORDER / 2 };

// Its response is 1 + depth · (direct + the sum of the sections), and a plain gain beside it gives the loss
// that all partials share. The design is for a depth of 1. Other depths scale the loss, for other notes and
// for the `decay` parameter.
typedef struct {
    int count;
    double direct;
    LossSection sections[MAX_LOSS_SECTIONS];
    double deepest;            // the greatest depth allowed; at least 1
    double peak, deepest_peak; // proven bounds on the gain at all frequencies, at depth 1 and at `deepest`
} LossFilter;

// ---- Any thread

static inline double complex loss_filter_response(const LossFilter *filter, double depth, double tangent) {
    double complex sum = filter->direct;
    for (int i = 0; i < filter->count; i++)
        sum += loss_section_response(&filter->sections[i], tangent);
    return 1 + depth * sum;
}

// A bound on the gain at a depth from 0 to `deepest`. The peak is convex in the depth, so it lies under
// the straight lines between the proven points.
static inline double loss_filter_bound(const LossFilter *filter, double depth) {
    if (depth <= 1)
        return 1 + depth * (filter->peak - 1);
    return filter->peak + (filter->deepest_peak - filter->peak) * (depth - 1) / (filter->deepest - 1);
}

// ---- Any thread but the audio thread

// A gain that the filter passes at no frequency, and that is at most `tolerance` above its true peak.
// `omega` receives the place of that peak, in radians a sample.
double loss_filter_prove_peak(const LossFilter *filter, double depth, double tolerance, double *omega);

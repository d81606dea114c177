// Reads a shaped prototype: from its table, or from its controls while parameters move them. Time is counted
// in units of 1 / bandwidth. Only for kernels; see vector.h.
#pragma once

#include "dsp/base/units.h"
#include "dsp/simd/vector_math.h"
#include "dsp/voices/formant/grains.h"

KERNEL_INLINE int nearest_entry(const Prototype *prototype, float place) {
    int last = prototype->last;
    return min_int(max_int((int)(place + (float)last + 0.5F), 0), 2 * last) - last;
}

// Reads a table at `places`. Where they lie close together one entry's series serves them all.
KERNEL_INLINE Vector table_at(const Prototype *prototype, const PrototypeEntry *table, Vector places,
                              float middle, bool close) {
    if (close) {
        int entry = nearest_entry(prototype, middle);
        const float *terms = table[entry].terms;
        Vector x = places - (float)entry;
        return terms[0] + x * (terms[1] + x * (terms[2] + x * terms[3]));
    }
    Vector last = vector_splat((float)prototype->last);
    Vector nearest = vector_round(vector_min(vector_max(places, -last), last)), x = places - nearest;
    IntVector entries = __builtin_convertvector(nearest, IntVector);
#define TERM_0(lane) table[entries[lane]].terms[0]
#define TERM_1(lane) table[entries[lane]].terms[1]
#define TERM_2(lane) table[entries[lane]].terms[2]
    return (Vector){EACH_LANE(TERM_0)} + x * ((Vector){EACH_LANE(TERM_1)} + x * (Vector){EACH_LANE(TERM_2)});
}

// The window after lookup and distortion, at any scale.
KERNEL_INLINE Vector bent_window_at(const LiveShape *shape, Vector time) {
    const Prototype *window = shape->window;
    float extent = window ? window->window_extent : GAUSSIAN_EXTENT;
    if (shape->lookup != 0)
        time += shape->lookup * extent * (float)M_1_PI * vector_sin_turns(time * (0.5F / extent));
    Vector value = window
                       ? window->area * table_at(window, window->in_phase, time * PROTOTYPE_STEPS, 0, false)
                       : vector_exp2((float)(-GAUSSIAN_FALL * M_LOG2E) * time * time);
    if (shape->distortion == 0)
        return value;
    // tanh, whose usual form loses its precision near 0.
    Vector x = shape->distortion * value;
    return vector_select(vector_abs(x) < 0.1F, x - x * x * x * (1 / 3.0F),
                         1 - 2 / (1 + vector_exp2((float)(2 * M_LOG2E) * x)));
}

KERNEL_INLINE void live_shape_at(const LiveShape *shape, Vector time, Vector *in_phase, Vector *quadrature) {
    Vector value = shape->scale * bent_window_at(shape, time);
    if (shape->am_depth != 0)
        value *= 1 + shape->am_depth * vector_sin_turns(shape->am_spacing * time + 0.25F);
    *in_phase = value;
    *quadrature = (Vector){0};
    if (shape->pm_depth != 0) {
        Vector turns = shape->pm_depth * (float)(1 / TWO_PI) *
                       vector_exp2((float)(-GAUSSIAN_FALL * M_LOG2E) * time * time);
        *in_phase = value * vector_sin_turns(turns + 0.25F);
        *quadrature = value * vector_sin_turns(turns);
    }
}

// Sums over a shape take this many steps in a unit of time, which is enough for PROTOTYPE_BAND.
enum { SHAPE_SUM_STEPS = 2 * PROTOTYPE_BAND };

KERNEL_INLINE Vector shape_sum_times(int first) {
    return (vector_lane_numbers() + ((float)first + 0.5F)) * (1.0F / SHAPE_SUM_STEPS);
}

// Sets the scale, the extent and the reach from the controls.
KERNEL_INLINE void live_shape_measure(LiveShape *shape) {
    float values[2 * SHAPE_SUM_STEPS], area = 0;
    for (int first = 0; first < COUNT_OF(values); first += LANES) {
        Vector value = bent_window_at(shape, shape_sum_times(first));
        vector_store(values + first, value);
        area += vector_sum(value) * (2.0F / SHAPE_SUM_STEPS);
    }
    shape->scale = 1 / area;
    int end = COUNT_OF(values) - 1;
    while (end > 0 && fabsf(values[end]) < 2.5e-4F * values[0])
        end--;
    shape->extent = (float)(end + 1) / SHAPE_SUM_STEPS;

    // A bound on the bands of the tabled Gaussian shapes, which rises from the window's own with no step.
    float reach = shape->window ? shape->window->reach : GAUSSIAN_REACH;
    shape->reach =
        reach * (1 + 0.53F * sqrtf(shape->distortion)) * (1 + 1.25F * sqrtf(fabsf(shape->lookup))) +
        2 * sqrtf(fabsf(shape->pm_depth)) + shape->am_spacing * sqrtf(sqrtf(shape->am_depth));
}

// The real part of its response, that far from its centre.
KERNEL_INLINE float live_shape_response(const LiveShape *shape, float bandwidths) {
    if (bandwidths > shape->reach || bandwidths > PROTOTYPE_BAND)
        return 0;
    Vector sum = {0};
    for (int first = 0; (float)first < shape->extent * SHAPE_SUM_STEPS; first += LANES) {
        Vector time = shape_sum_times(first), in_phase, quadrature;
        live_shape_at(shape, time, &in_phase, &quadrature);
        sum += in_phase * vector_sin_turns(bandwidths * time + 0.25F);
    }
    return vector_sum(sum) * (2.0F / SHAPE_SUM_STEPS);
}

// Puts one line of each of several bows into the lanes of vectors, for a run. Only for string_bow_kernel.c.
#pragma once

#include "dsp/simd/vector.h"
#include "dsp/voices/bow/bow_line.h"

#include <stdbool.h>

// Mostly a delay keeps its whole part through a run, and is read between its samples once it is in its lane.
// One that does not is read between them first, which costs far more.
typedef struct {
    BowLine *lines[LANES];
    const float *reads[LANES]; // indexed by the step of the run
    float *writes[LANES];
    unsigned sliding,
        mirrored;       // a bit for each lane: it is read through `between`; it writes the line's start
    int steps_left;     // in the block, at the run's start
    Vector part, slope; // of the delay, at the last step
    Vector older;       // the sample that was read there
    float between[LANES][BOW_RUN + BOW_TILE];
} LineLanes;

// Spare lanes repeat the first, and so write the same values to the same places.
static void line_lanes_begin_run(LineLanes *lanes, int steps_left) {
    float parts[LANES], slopes[LANES], olders[LANES];
    lanes->sliding = lanes->mirrored = 0;
    lanes->steps_left = steps_left;
    for (int lane = 0; lane < LANES; lane++) {
        const BowLine *line = lanes->lines[lane];
        float before = line->delay - line->slope * (float)steps_left;
        int whole = (int)before, first = line->head - whole - 1;
        bool steady = whole == (int)(before + line->slope * BOW_RUN);
        const float *samples = line->samples + first + (first < 0 ? line->size : 0);
        lanes->reads[lane] = steady ? samples + 1 : lanes->between[lane];
        lanes->writes[lane] = line->samples + line->head;
        lanes->sliding |= (unsigned)!steady << lane;
        lanes->mirrored |= (unsigned)(line->head == 0) << lane;
        parts[lane] = steady ? before - (float)whole : 0;
        slopes[lane] = steady ? line->slope : 0;
        olders[lane] = samples[0];
    }
    lanes->part = vector_load(parts);
    lanes->slope = vector_load(slopes);
    lanes->older = vector_load(olders);
}

static void line_lanes_end_run(const LineLanes *lanes, int taken) {
    for (int lane = 0; lane < taken; lane++) {
        BowLine *line = lanes->lines[lane];
        line->head = line->head + BOW_RUN < line->size ? line->head + BOW_RUN : 0;
    }
}

// The delay's whole part is chosen for each BOW_TILE, so that a step's value is the same however many are
// read at once.
KERNEL_INLINE Vector read_sliding(const BowLine *line, int step, int steps_left) {
    int middle = step / BOW_TILE * BOW_TILE + BOW_TILE / 2;
    int whole = (int)(line->delay - line->slope * (float)(steps_left - middle) + 0.5F);
    Vector part =
        line->delay - (float)whole - line->slope * ((float)(steps_left - 1 - step) - vector_lane_numbers());
    int first = line->head + step - whole - 1;
    const float *near = line->samples + first + (first < 0 ? line->size : 0);
    Vector centre = vector_load(near + 1),
           beside = vector_select(part > 0, vector_load(near), vector_load(near + 2));
    return centre + vector_abs(part) * (beside - centre);
}

// LANES samples from that step of the run on. Each then goes through line_lanes_between.
KERNEL_INLINE void line_lanes_read(LineLanes *lanes, int step, Vector *samples) {
    for (unsigned left = lanes->sliding; left; left &= left - 1) {
        int lane = __builtin_ctz(left);
        vector_store(lanes->between[lane] + step, read_sliding(lanes->lines[lane], step, lanes->steps_left));
    }
    Vector tile[LANES];
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        tile[lane] = vector_load(lanes->reads[lane] + step);
    vector_transpose(tile);
    UNROLLED
    for (int i = 0; i < LANES; i++)
        samples[i] = tile[i];
}

// The wave that comes back in the next step.
KERNEL_INLINE Vector line_lanes_between(LineLanes *lanes, Vector sample) {
    lanes->part += lanes->slope;
    Vector wave = sample + lanes->part * (lanes->older - sample);
    lanes->older = sample;
    return wave;
}

// Waves that are not yet due land on the lines' oldest samples.
KERNEL_INLINE void line_lanes_write(const LineLanes *lanes, int step, const Vector *waves) {
    Vector tile[LANES];
    UNROLLED
    for (int i = 0; i < LANES; i++)
        tile[i] = waves[i];
    vector_transpose(tile);
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        vector_store(lanes->writes[lane] + step, tile[lane]);
    for (unsigned left = lanes->mirrored; left; left &= left - 1) {
        const BowLine *line = lanes->lines[__builtin_ctz(left)];
        vector_store(line->samples + line->size + step, vector_load(line->samples + step));
    }
}

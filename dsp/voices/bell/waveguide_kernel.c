// Runs loops side by side, one in each lane. Their lines are read and written a vector of frames at a time,
// and transposed on the way.
#include "dsp/base/units.h"
#include "dsp/simd/vector.h"
#include "dsp/voices/bell/waveguide.h"

void KERNEL(loop_feed)(const float *newest, int spacing, const float *taps, int frames, float *feed) {
    for (int at = 0; at < frames; at += LANES) {
        Vector sum = {0};
        UNROLLED
        for (int tap = 0; tap < INPUT_TAPS; tap++)
            sum += taps[tap] * vector_load(newest + at - tap * spacing);
        vector_store(feed + at, sum);
    }
}

KERNEL_INLINE Vector filter_frame(Vector v[LOOP_VALUES], Vector delayed) {
    Vector tuned = v[LOOP_TUNING] * delayed + v[LOOP_TUNING_STATE];
    v[LOOP_TUNING_STATE] = delayed - v[LOOP_TUNING] * tuned;

    // The states move by small steps, which keeps the poles of low notes where they belong.
    Vector input = tuned - v[LOOP_LOW], band = v[LOOP_BAND];
    v[LOOP_BAND] = v[LOOP_CROSS] * input + (v[LOOP_BAND_FROM_BAND] * band + band);
    v[LOOP_LOW] = v[LOOP_LOW_FROM_INPUT] * input + (v[LOOP_CROSS] * band + v[LOOP_LOW]);
    Vector dispersed = tuned - v[LOOP_NOTCH] * (band + v[LOOP_BAND]);

    Vector taps = v[LOOP_SIDE] * (dispersed + v[LOOP_BEFORE_LAST]) + v[LOOP_MIDDLE] * v[LOOP_LAST];
    v[LOOP_BEFORE_LAST] = v[LOOP_LAST];
    v[LOOP_LAST] = dispersed;
    return v[LOOP_OUTPUT] = v[LOOP_FEEDBACK] * v[LOOP_OUTPUT] + taps;
}

// `frames` is at most LANES, and at most the shortest delay. What is written past them is overwritten later.
KERNEL_INLINE void run_chunk(Loop *const loops[LANES], Vector values[LOOP_VALUES], int at, int frames) {
    Vector rows[LANES];
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        rows[lane] = vector_load(loops[lane]->line + at);
    vector_transpose(rows);
    for (int n = 0; n < frames; n++)
        rows[n] = filter_frame(values, rows[n]);
    vector_transpose(rows);
    UNROLLED
    for (int lane = 0; lane < LANES; lane++) {
        const Loop *loop = loops[lane];
        Vector written = loop->feed ? rows[lane] + vector_load(loop->feed + at) : rows[lane];
        vector_store(loop->line + loop->delay + at, written);
    }
}

// Adds the new frames to the output, and slides the line back to its start.
KERNEL_INLINE void finish(const Loop *loop, int frames) {
    float *line = loop->line, *output = loop->output;
    int delay = loop->delay, at = 0;
    for (; at + LANES <= frames; at += LANES)
        vector_store(output + at, vector_load(output + at) + vector_load(line + delay + at));
    for (; at < frames; at++)
        output[at] += line[delay + at];
    for (at = 0; at < delay; at += LANES)
        vector_store(line + at, vector_load(line + frames + at));
}

KERNEL_INLINE void run_lanes(Loop *const loops[LANES], int frames) {
    Vector values[LOOP_VALUES];
    int chunk = LANES;
    UNROLLED
    for (int at = 0; at < LOOP_VALUES; at += LANES) {
        UNROLLED
        for (int lane = 0; lane < LANES; lane++) {
            values[at + lane] = vector_load(loops[lane]->values + at);
            chunk = min_int(chunk, loops[lane]->delay);
        }
        vector_transpose(values + at);
    }
    for (int at = 0; at < frames; at += chunk)
        run_chunk(loops, values, at, min_int(chunk, frames - at));
    UNROLLED
    for (int at = LOOP_STATE / LANES * LANES; at < LOOP_VALUES; at += LANES) {
        vector_transpose(values + at);
        UNROLLED
        for (int lane = 0; lane < LANES; lane++)
            vector_store(loops[lane]->values + at, values[at + lane]);
    }
}

void KERNEL(loops_run)(Loop *const *loops, int count, int frames) {
    for (int first = 0; first < count; first += LANES) {
        // Spare lanes repeat the last loop, and write what it writes.
        Loop *lanes[LANES];
        for (int lane = 0; lane < LANES; lane++)
            lanes[lane] = loops[min_int(first + lane, count - 1)];
        run_lanes(lanes, frames);
        for (int i = first; i < min_int(first + LANES, count); i++)
            finish(loops[i], frames);
    }
}

// Delays and mixing have a frame in each lane. Filters recur from frame to frame, so they have a line or a
// section in each lane.
#include "dsp/voices/room/kernels.h"

#include "dsp/simd/vector.h"

enum { GROUPS = SECTION_LANES / LANES };

typedef struct {
    Vector step, keep, value_gain, slope_gain, value, slope;
} Sections;

KERNEL_INLINE Sections sections_load(const SectionLanes *lanes, const SectionStates *states, int first) {
    return (Sections){vector_load(lanes->step + first),       vector_load(lanes->keep + first),
                      vector_load(lanes->value_gain + first), vector_load(lanes->slope_gain + first),
                      vector_load(states->value + first),     vector_load(states->slope + first)};
}

KERNEL_INLINE void sections_store(const Sections *sections, SectionStates *states, int first) {
    vector_store(states->value + first, sections->value);
    vector_store(states->slope + first, sections->slope);
}

// Adds their output to `sum`.
KERNEL_INLINE Vector sections_run(Sections *sections, Vector input, Vector sum) {
    Vector value = sections->value, slope = sections->slope;
    sections->value = value + sections->step * slope;
    sections->slope = sections->keep * slope + sections->step * (input - value);
    return sum + sections->value_gain * value + sections->slope_gain * slope;
}

void KERNEL(room_colour)(const ColourFilter *filter, SectionStates *states, const float *input,
                         float *output) {
    Sections sections[GROUPS];
    UNROLLED
    for (int group = 0; group < GROUPS; group++)
        sections[group] = sections_load(&filter->sections, states, group * LANES);
    for (int frame = 0; frame < BLOCK_FRAMES; frame += LANES) {
        Vector sums[LANES] = {0};
        if (!filter->flat) {
            UNROLLED
            for (int i = 0; i < LANES; i++) {
                UNROLLED
                for (int group = 0; group < GROUPS; group++)
                    sums[i] = sections_run(&sections[group], vector_splat(input[frame + i]), sums[i]);
            }
        }
        vector_store(output + frame, filter->direct * vector_load(input + frame) + vector_sum_rows(sums));
    }
    UNROLLED
    for (int group = 0; group < GROUPS; group++)
        sections_store(&sections[group], states, group * LANES);
}

KERNEL_INLINE void filter_lines(const RoomLoss *loss, SectionStates *states, int first, Vector *frames) {
    Sections sections[ROOM_LOSS_SECTIONS];
    Vector direct = vector_load(loss->direct + first), depth = vector_load(loss->depth + first);
    UNROLLED
    for (int i = 0; i < ROOM_LOSS_SECTIONS; i++)
        sections[i] = sections_load(&loss->sections[i], &states[i], first);
    for (int frame = 0; frame < BLOCK_FRAMES; frame++) {
        Vector sum = {0};
        UNROLLED
        for (int i = 0; i < ROOM_LOSS_SECTIONS; i++)
            sum = sections_run(&sections[i], frames[frame], sum);
        frames[frame] = direct * frames[frame] + depth * sum;
    }
    UNROLLED
    for (int i = 0; i < ROOM_LOSS_SECTIONS; i++)
        sections_store(&sections[i], &states[i], first);
}

void KERNEL(room_absorb)(const RoomPatch *patch, SectionStates *states, const float *const *ends,
                         const float *const *inputs, BlockRow *rows) {
    for (int first = 0; first < ROOM_LINES; first += LANES) {
        Vector frames[BLOCK_FRAMES], square[LANES];
        for (int frame = 0; frame < BLOCK_FRAMES; frame += LANES) {
            UNROLLED
            for (int i = 0; i < LANES; i++)
                square[i] = vector_load(ends[first + i] + frame);
            vector_transpose(square);
            UNROLLED
            for (int i = 0; i < LANES; i++)
                frames[frame + i] = square[i];
        }
        filter_lines(&patch->loss, states, first, frames);
        for (int frame = 0; frame < BLOCK_FRAMES; frame += LANES) {
            UNROLLED
            for (int i = 0; i < LANES; i++)
                square[i] = frames[frame + i];
            vector_transpose(square);
            UNROLLED
            for (int i = 0; i < LANES; i++)
                vector_store(rows[first + i] + frame, square[i] + patch->input_gains[first + i] *
                                                                      vector_load(inputs[first + i] + frame));
        }
    }
}

void KERNEL(room_mix)(const float *const *sources, const float *gains, float *const *mixtures, int count) {
    for (int frame = 0; frame < BLOCK_FRAMES; frame += LANES) {
        Vector rows[ROOM_LINES];
        UNROLLED
        for (int i = 0; i < ROOM_LINES; i++)
            rows[i] = gains[i] * vector_load(sources[i] + frame);
        UNROLLED
        for (int round = 0; round < __builtin_ctz(ROOM_LINES); round++) {
            UNROLLED
            for (int i = 0; i < ROOM_LINES; i++)
                if (!(i >> round & 1)) {
                    Vector first = rows[i], second = rows[i | 1 << round];
                    rows[i] = first + second;
                    rows[i | 1 << round] = first - second;
                }
        }
        UNROLLED
        for (int i = 0; i < ROOM_LINES; i++)
            if (i < count)
                vector_store(mixtures[i] + frame, rows[i]);
    }
}

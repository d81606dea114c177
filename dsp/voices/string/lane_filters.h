// A waveguide's filters, with a voice in each lane. Only for waveguide_kernel.c.
//
// Each pass runs up to PASS_SECTIONS sections over a stretch of frames: enough independent work to hide the
// latency of their recursions, with states that stay in registers.
#pragma once

#include "dsp/voices/string/lanes.h"

enum { PASS_SECTIONS = 4 };

// An allpass, scaled to its note.
enum { ALLPASS_SQUARE, ALLPASS_KEEP, ALLPASS_DAMPING, ALLPASS_FLOATS };

// A run of sections over `count` frames, the first of which is frame `at` of the block.
typedef struct {
    const Vector *coefficients;
    const Vector *changes; // what each gains over the block to end where it is; only read while moving
    Vector *states;
    int at, count;

    // The first pass mostly waits for its own results. So as it goes it asks the cache for what
    // the next group needs: with thousands of voices, that lies far from the core.
    const Lanes *upcoming;
} Pass;

// The part of the block's change that is still to come after that frame of the pass. A table is cheaper than
// a conversion.
KERNEL_INLINE float still_to_come(const Pass *pass, int frame) {
#define FROM(left) (left) / 64.0F, ((left)-1) / 64.0F, ((left)-2) / 64.0F, ((left)-3) / 64.0F
#define SIXTEEN_FROM(left) FROM(left), FROM((left)-4), FROM((left)-8), FROM((left)-12)
    static const float PARTS[] = {1, SIXTEEN_FROM(63), SIXTEEN_FROM(47), SIXTEEN_FROM(31), SIXTEEN_FROM(15)};
    _Static_assert(COUNT_OF(PARTS) == 1 + BLOCK_FRAMES, "there is a part for each frame");
    return PARTS[1 + pass->at + frame];
}

KERNEL_INLINE Vector coefficient(const Pass *pass, int index, bool moving, float to_come) {
    return moving ? pass->coefficients[index] - pass->changes[index] * to_come : pass->coefficients[index];
}

KERNEL_INLINE void skip(Pass *pass, int coefficients, int states) {
    pass->coefficients += coefficients;
    pass->changes += coefficients;
    pass->states += states;
}

// Adds the loss sections' response to `in` to `out`. With `head`, `in` first goes through the tuning allpass
// in place, and its direct part replaces `out`. The pass stands at the loop's first coefficient, and runs the
// sections from `first` on. Only the head's coefficients move.
KERNEL_INLINE void run_loss(Pass pass, int sections, int first, bool head, bool moving, Vector *restrict in,
                            Vector *restrict out) {
    const Vector *coefficients = pass.coefficients + LOOP_HEAD + LOSS_FLOATS * first;
    Vector *states = pass.states + STATE_HEAD + 2 * first, value[PASS_SECTIONS], slope[PASS_SECTIONS];
    Vector last_in = {0}, last_out = {0}, tuning = {0}, fraction = {0};
    if (head) {
        last_in = pass.states[STATE_TUNING_IN];
        last_out = pass.states[STATE_TUNING_OUT];
        fraction = coefficient(&pass, LOOP_FRACTION, moving, still_to_come(&pass, -1));
        tuning = (1 - fraction) / (1 + fraction);
    }
    UNROLLED
    for (int i = 0; i < sections; i++) {
        value[i] = states[2 * i];
        slope[i] = states[2 * i + 1];
    }
    for (int frame = 0; frame < pass.count; frame++) {
        float to_come = still_to_come(&pass, frame);
        Vector input = in[frame], output, sums[2] = {{0}, {0}};
        if (head) {
            if (frame % (BLOCK_FRAMES / LANES) == 0)
                lanes_prefetch(pass.upcoming, (unsigned)(pass.at + frame) / (BLOCK_FRAMES / LANES));
            if (moving) { // with the last frame's fraction below, the delay is exact while it moves
                Vector next = coefficient(&pass, LOOP_FRACTION, true, to_come);
                tuning = (1 - next) / (1 + fraction);
                fraction = next;
            }
            last_out = (tuning * input + last_in) - tuning * last_out;
            last_in = input;
            in[frame] = input = last_out;
            output = coefficient(&pass, LOOP_DIRECT, moving, to_come) * input;
        } else {
            output = out[frame];
        }
        UNROLLED
        for (int i = 0; i < sections; i++) {
            const Vector *section = coefficients + LOSS_FLOATS * i;
            Vector pull = input - value[i];
            Vector of_value = section[LOSS_VALUE_GAIN] * value[i],
                   of_slope = section[LOSS_SLOPE_GAIN] * slope[i];
            sums[0] = i ? sums[0] + of_value : of_value;
            sums[1] = i ? sums[1] + of_slope : of_slope;
            value[i] += section[LOSS_SQUARE] * slope[i];
            slope[i] = section[LOSS_KEEP] * slope[i] + pull;
        }
        out[frame] = output + coefficient(&pass, LOOP_DEPTH, moving, to_come) * (sums[0] + sums[1]);
    }
    UNROLLED
    for (int i = 0; i < sections; i++) {
        states[2 * i] = value[i];
        states[2 * i + 1] = slope[i];
    }
    if (head) {
        pass.states[STATE_TUNING_IN] = last_in;
        pass.states[STATE_TUNING_OUT] = last_out;
    }
}

typedef struct {
    Vector value[PASS_SECTIONS], slope[PASS_SECTIONS];
    Vector waiting[PASS_SECTIONS]; // what each section gave in the step before
} Cascade;

// Section i works on frame `step` - i, so that none waits for the one before it. At the `edge` of the pass,
// some have no frame to work on.
KERNEL_INLINE void step_allpasses(const Pass *pass, int sections, bool moving, bool edge, int step,
                                  Cascade *cascade, Vector *restrict signal) {
    UNROLLED
    for (int i = sections - 1; i >= 0; i--) {
        int frame = step - i, at = ALLPASS_FLOATS * i;
        if (edge && (frame < 0 || frame >= pass->count))
            continue;
        float to_come = still_to_come(pass, frame);
        Vector sample = i ? cascade->waiting[i - 1] : signal[frame], pull = sample - cascade->value[i];
        Vector slope = cascade->slope[i];
        cascade->value[i] += coefficient(pass, at + ALLPASS_SQUARE, moving, to_come) * slope;
        cascade->slope[i] = coefficient(pass, at + ALLPASS_KEEP, moving, to_come) * slope + pull;
        sample -= coefficient(pass, at + ALLPASS_DAMPING, moving, to_come) * (slope + cascade->slope[i]);
        if (i == sections - 1)
            signal[frame] = sample;
        else
            cascade->waiting[i] = sample;
    }
}

KERNEL_INLINE void run_allpasses(Pass pass, int sections, bool moving, Vector *restrict signal) {
    Cascade cascade = {0};
    UNROLLED
    for (int i = 0; i < sections; i++) {
        cascade.value[i] = pass.states[2 * i];
        cascade.slope[i] = pass.states[2 * i + 1];
    }
    int step = 0;
    for (; step < sections - 1; step++)
        step_allpasses(&pass, sections, moving, true, step, &cascade, signal);
    for (; step < pass.count; step++)
        step_allpasses(&pass, sections, moving, false, step, &cascade, signal);
    for (; step < pass.count + sections - 1; step++)
        step_allpasses(&pass, sections, moving, true, step, &cascade, signal);
    UNROLLED
    for (int i = 0; i < sections; i++) {
        pass.states[2 * i] = cascade.value[i];
        pass.states[2 * i + 1] = cascade.slope[i];
    }
}

// Calls `run` with a constant for the number of sections, so that each number gets its own code.
#define WITH_SECTIONS(count, run, pass, ...)   \
    switch (count) {                           \
    case 0:                                    \
        run(pass, 0, __VA_ARGS__);             \
        break;                                 \
    case 1:                                    \
        run(pass, 1, __VA_ARGS__);             \
        break;                                 \
    case 2:                                    \
        run(pass, 2, __VA_ARGS__);             \
        break;                                 \
    case 3:                                    \
        run(pass, 3, __VA_ARGS__);             \
        break;                                 \
    default:                                   \
        run(pass, PASS_SECTIONS, __VA_ARGS__); \
    }

// From the line's output in `in`, which it overwrites, to the end of the loop's filters in `out`.
KERNEL_INLINE void run_loop(Pass pass, int loss_count, int allpass_count, bool moving, Vector *in,
                            Vector *out) {
    WITH_SECTIONS(loss_count, run_loss, pass, 0, true, moving, in, out)
    for (int first = PASS_SECTIONS; first < loss_count; first += PASS_SECTIONS)
        WITH_SECTIONS(loss_count - first, run_loss, pass, first, false, moving, in, out)
    skip(&pass, LOOP_HEAD + LOSS_FLOATS * loss_count, STATE_HEAD + 2 * loss_count);
    for (; allpass_count > 0; allpass_count -= PASS_SECTIONS) {
        WITH_SECTIONS(allpass_count, run_allpasses, pass, moving, out)
        skip(&pass, ALLPASS_FLOATS * PASS_SECTIONS, 2 * PASS_SECTIONS);
    }
}

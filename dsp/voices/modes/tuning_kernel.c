// From a bank's modes and tuning to the tables that ring. A bend runs this for each block.
#include "dsp/base/units.h"
#include "dsp/simd/vector_math.h"
#include "dsp/voices/modes/mode_lanes.h"

#include <string.h>

// Vectors that are tuned side by side, within one group.
enum { STEP_VECTORS = LANES < GROUP_MODES ? 2 : 1, STEP_MODES = STEP_VECTORS * LANES };

typedef int64_t DoubleMask __attribute__((vector_size(4 * LANES)));

// exp((-nepers + i·radians) / 4), for up to a neper and π radians. The angle is right to 1e-13.
KERNEL_INLINE DoubleComplex quarter_pole(Doubles nepers, Doubles radians) {
    static const double INVERSE_FACTORIALS[] = {1,
                                                1,
                                                1.0 / 2,
                                                1.0 / 6,
                                                1.0 / 24,
                                                1.0 / 120,
                                                1.0 / 720,
                                                1.0 / 5040,
                                                1.0 / 40320,
                                                1.0 / 362880,
                                                1.0 / 3628800,
                                                1.0 / 39916800,
                                                1.0 / 479001600,
                                                1.0 / 6227020800};
    enum { TERMS = COUNT_OF(INVERSE_FACTORIALS) / 2 };
    Doubles x = nepers * -0.25, angle = radians * 0.25, square = -angle * angle, zero = {0};
    Doubles radius = INVERSE_FACTORIALS[TERMS - 1] - zero;
    Doubles cosine = INVERSE_FACTORIALS[2 * TERMS - 2] - zero,
            sine = INVERSE_FACTORIALS[2 * TERMS - 1] - zero;
    UNROLLED
    for (int i = TERMS - 2; i >= 0; i--) {
        radius = radius * x + INVERSE_FACTORIALS[i];
        cosine = cosine * square + INVERSE_FACTORIALS[2 * i];
        sine = sine * square + INVERSE_FACTORIALS[2 * i + 1];
    }
    return (DoubleComplex){radius * cosine, radius * angle * sine};
}

// Returns the modes' weights. One past half the rate waits there, unheard, in case a bend brings it back.
KERNEL_INLINE Vector find_quarter_poles(ModeLanes lanes, const BankTuning *tuning, DoubleComplex quarter[2]) {
    const Doubles limit = M_PI - (Doubles){0};
    Vector nepers = mode_nepers(lanes, tuning);
    Doubles excess[2];
    UNROLLED
    for (int half = 0; half < 2; half++) {
        Doubles radians = mode_radians(lanes, tuning, half);
        DoubleMask under = radians < limit;
        excess[half] = radians - limit;
        radians = (Doubles)((under & (DoubleMask)radians) | (~under & (DoubleMask)limit));
        quarter[half] = quarter_pole(widen(nepers, half), radians);
    }
    Vector weight = vector_splat(1);
    if (tuning->brightness != 0)
        weight = vector_exp2(vector_load(lanes.modes->octaves + lanes.at) *
                             (tuning->brightness * DOUBLINGS_PER_DB));
    return vector_select(narrow(excess[0], excess[1]) < 0, weight, (Vector){0});
}

KERNEL_INLINE void store_poles(ModeLanes lanes, const DoubleComplex w[2]) {
    RingingGroup *group = lanes.ringing;
    store_doubles(lanes.poles->w_re + lanes.at, lanes.poles->w_im + lanes.at, w);
    vector_store(group->w_re + lanes.at, real_parts(w));
    vector_store(group->w_im + lanes.at, imaginary_parts(w));
    vector_store(group->last + lanes.at, real_parts(w) + real_parts(w));
    vector_store(group->before_last + lanes.at,
                 -narrow(w[0].re * w[0].re + w[0].im * w[0].im, w[1].re * w[1].re + w[1].im * w[1].im));
}

KERNEL_INLINE void store_run(ModeLanes lanes, int run, Vector re, Vector im) {
    UNROLLED
    for (int lane = 0; lane < LANES; lane += QUAD) {
        unsigned quad = (lanes.at + lane) / QUAD;
        memcpy(lanes.ringing->runs[quad].re[run], (float *)&re + lane, sizeof(float[QUAD]));
        memcpy(lanes.ringing->runs[quad].im[run], (float *)&im + lane, sizeof(float[QUAD]));
    }
}

// `step` is w^RUN_FRAMES.
KERNEL_INLINE void store_runs(ModeLanes lanes, const DoubleComplex step[2], Vector weight) {
    Vector step_re = real_parts(step), step_im = imaginary_parts(step);
    Vector re = weight * step_re, im = weight * step_im;
    store_run(lanes, 0, weight, (Vector){0});
    UNROLLED
    for (int run = 1; run < HALF_BLOCK_RUNS; run++) {
        store_run(lanes, run, re, im);
        Vector next_re = re * step_re - im * step_im;
        im = re * step_im + im * step_re;
        re = next_re;
    }
}

bool KERNEL(modes_set_poles)(ModeBank *bank) {
    const ModeBank modes = *bank;
    Vector change = {0}, heard = {0};
    for (int slot = 0; slot < modes.awake; slot += STEP_MODES) {
        ModeLanes lanes[STEP_VECTORS];
        DoubleComplex power[2 * STEP_VECTORS];
        UNROLLED
        for (int i = 0; i < STEP_VECTORS; i++) {
            lanes[i] = mode_lanes(&modes, slot + i * LANES);
            Vector weight = find_quarter_poles(lanes[i], &modes.tuning, power + 2 * i);
            Vector lost = vector_load(lanes[i].poles->weight + lanes[i].at) - weight;
            vector_store(lanes[i].poles->weight + lanes[i].at, weight);
            vector_store(lanes[i].poles->weight_lost + lanes[i].at, lost);
            change += vector_abs(lost);
            Vector count = vector_lane_numbers() + (float)(slot + i * LANES + 1);
            heard = vector_select((weight > 0) & (count <= (float)modes.awake), count, heard);
        }
        square_each(power, 2 * STEP_VECTORS, 2);
        UNROLLED
        for (int i = 0; i < STEP_VECTORS; i++)
            store_poles(lanes[i], power + 2 * i);
        square_each(power, 2 * STEP_VECTORS, __builtin_ctz(RUN_FRAMES));
        UNROLLED
        for (int i = 0; i < STEP_VECTORS; i++)
            store_runs(lanes[i], power + 2 * i, vector_load(lanes[i].poles->weight + lanes[i].at));
        square_each(power, 2 * STEP_VECTORS, __builtin_ctz(HALF_BLOCK_RUNS));
        UNROLLED
        for (int i = 0; i < STEP_VECTORS; i++)
            store_leaps(lanes[i], power + 2 * i);
    }
    float most = 0;
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        most = heard[lane] > most ? heard[lane] : most;
    bank->heard = (int)most;
    return vector_sum(change) != 0;
}

void KERNEL(modes_set_runs)(ModeBank *bank, bool lost) {
    for (int slot = 0; slot < bank->awake; slot += LANES) {
        ModeLanes lanes = mode_lanes(bank, slot);
        DoubleComplex step[2];
        load_poles(lanes, step);
        square_each(step, 2, __builtin_ctz(RUN_FRAMES));
        store_runs(lanes, step,
                   vector_load((lost ? lanes.poles->weight_lost : lanes.poles->weight) + lanes.at));
    }
}

// From a bank's modes and tuning to the tables that ring.
#include "dsp/simd/vector_math.h"
#include "dsp/voices/modes/mode_lanes.h"

// w^(1/4), for the modes of one step. The angle is right to 1e-12.
KERNEL_INLINE void find_quarter_poles(const ModeLanes *lanes, const BankTuning *tuning,
                                      DoubleComplex *quarters) {
    enum { TERMS = 7 };
    Doubles angles[STEP_HALVES], nepers[STEP_HALVES], radii[STEP_HALVES];
    UNROLLED
    for (int i = 0; i < STEP_HALVES; i++) {
        angles[i] = 0.25 * at_most_pi(mode_radians(lanes[i / 2], tuning, i % 2));
        nepers[i] = widen(0.25F * mode_nepers(lanes[i / 2], tuning), i % 2);
        radii[i] = INVERSE_FACTORIALS[TERMS - 1] - (Doubles){0};
    }
    UNROLLED
    for (int term = TERMS - 2; term >= 0; term--) {
        UNROLLED
        for (int i = 0; i < STEP_HALVES; i++)
            radii[i] = INVERSE_FACTORIALS[term] - radii[i] * nepers[i];
    }
    small_turns(angles, STEP_HALVES, quarters);
    UNROLLED
    for (int i = 0; i < STEP_HALVES; i++)
        quarters[i] = (DoubleComplex){radii[i] * quarters[i].re, radii[i] * quarters[i].im};
}

KERNEL_INLINE Vector find_weights(ModeLanes lanes, const BankTuning *tuning) {
    Vector weight = vector_splat(1);
    if (tuning->brightness != 0 || tuning->trimmed)
        weight = vector_exp2(vector_load(lanes.modes->octaves + lanes.at) *
                                 (tuning->brightness * DOUBLINGS_PER_DB) +
                             vector_load(lanes.modes->trim + lanes.at));
    Vector excess = narrow(mode_radians(lanes, tuning, 0) - M_PI, mode_radians(lanes, tuning, 1) - M_PI);
    return vector_select(excess < 0, weight, (Vector){0});
}

KERNEL_INLINE void store_poles(ModeLanes lanes, const DoubleComplex w[2]) {
    RingingGroup *group = lanes.ringing;
    store_doubles(lanes.poles->w_re + lanes.at, lanes.poles->w_im + lanes.at, w);
    vector_store(group->w_re + lanes.at, real_parts(w));
    vector_store(group->w_im + lanes.at, imaginary_parts(w));
    vector_store(group->recurrences.last + lanes.at, real_parts(w) + real_parts(w));
    vector_store(group->recurrences.before_last + lanes.at,
                 -narrow(w[0].re * w[0].re + w[0].im * w[0].im, w[1].re * w[1].re + w[1].im * w[1].im));
}

// `step` is w^RUN_FRAMES.
KERNEL_INLINE void set_runs(ModeLanes lanes, const DoubleComplex step[2], Vector weight) {
    store_runs(&lanes.ringing->recurrences, lanes.at, real_parts(step), imaginary_parts(step), weight);
}

bool KERNEL(modes_set_poles)(ModeBank *bank) {
    const ModeBank modes = *bank;
    Vector change = {0}, heard = {0};
    for (int slot = 0; slot < modes.awake; slot += STEP_MODES) {
        ModeLanes lanes[STEP_VECTORS];
        DoubleComplex power[STEP_HALVES];
        UNROLLED
        for (int i = 0; i < STEP_VECTORS; i++) {
            lanes[i] = mode_lanes(&modes, slot + i * LANES);
            Vector weight = find_weights(lanes[i], &modes.tuning);
            Vector lost = vector_load(lanes[i].ringing->weight + lanes[i].at) - weight;
            vector_store(lanes[i].ringing->weight + lanes[i].at, weight);
            vector_store(lanes[i].poles->weight_lost + lanes[i].at, lost);
            change += vector_abs(lost);
            Vector count = vector_lane_numbers() + (float)(slot + i * LANES + 1);
            heard = vector_select((weight > 0) & (count <= (float)modes.awake), count, heard);
        }
        find_quarter_poles(lanes, &modes.tuning, power);
        square_each(power, STEP_HALVES, 2);
        UNROLLED
        for (int i = 0; i < STEP_VECTORS; i++)
            store_poles(lanes[i], power + 2 * i);
        square_each(power, STEP_HALVES, __builtin_ctz(RUN_FRAMES));
        UNROLLED
        for (int i = 0; i < STEP_VECTORS; i++)
            set_runs(lanes[i], power + 2 * i, vector_load(lanes[i].ringing->weight + lanes[i].at));
        square_each(power, STEP_HALVES, __builtin_ctz(HALF_BLOCK_RUNS));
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
        set_runs(lanes, step,
                 vector_load((lost ? lanes.poles->weight_lost : lanes.ringing->weight) + lanes.at));
    }
}

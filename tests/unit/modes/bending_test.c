#include "dsp/base/random.h"
#include "dsp/voices/modes/mode_bank.h"
#include "tests/unit/bell/ringer.h"

#include <stdlib.h>

enum { MOST_MODES = 150 };

// A bank, and the same modes worked out plainly.
typedef struct {
    ModeBank bank;
    int count;
    BankMode modes[MOST_MODES];
    double complex phasors[MOST_MODES];
} Pair;

static void start_pair(Pair *pair, const BankTuning *tuning) {
    modes_init(&pair->bank, memory_resident(modes_size(pair->count)), pair->count);
    for (int i = 0; i < pair->count; i++)
        modes_append(&pair->bank, &pair->modes[i], pair->phasors[i] = cexp(I * i));
    modes_tune(&pair->bank, tuning, NULL);
}

// `block` may be NULL.
static void ring_plainly(Pair *pair, const BankTuning *tuning, float *block) {
    double sum[BLOCK_FRAMES] = {0};
    for (int i = 0; i < pair->count; i++) {
        const BankMode *mode = &pair->modes[i];
        double radians = (mode->hz + (tuning->warble - 1) * mode->spread) * tuning->radians_per_hz;
        double complex s =
            -fmin(mode->decay_rate * tuning->decay_scale + tuning->damping, 1) + I * fmin(radians, M_PI);
        double complex z = pair->phasors[i], w = cexp(s);
        for (int n = 0; block && radians < M_PI && n < BLOCK_FRAMES; n++, z *= w)
            sum[n] += cimag(z);
        pair->phasors[i] *= cexp(s * BLOCK_FRAMES);
    }
    for (int n = 0; block && n < BLOCK_FRAMES; n++)
        block[n] = sum[n];
}

TEST_EACH_SIMD(modes_follow_a_tuning_that_moves_in_every_block_across_half_the_rate_too) {
    enum { BLOCKS = 200 };
    static _Alignas(CACHE_LINE) BlockRow out[BLOCKS], plain[BLOCKS];
    Random random = {1};
    for (int trial = 0; trial < 12; trial++) {
        Pair pair = {.count = trial ? 1 + trial * 7 % 37 : MOST_MODES};
        for (int i = 0; i < pair.count; i++) {
            double hz =
                i % 2 ? random_between(&random, 10000, 30000) : 20 * exp2(random_between(&random, 0, 9));
            pair.modes[i] = (BankMode){.hz = hz,
                                       .spread = hz * random_between(&random, -0.01, 0.01),
                                       .decay_rate = exp2(random_between(&random, -6, 15))};
        }
        BankTuning tuning = {TWO_PI / RATE, .warble = 1, .decay_scale = 1.0 / RATE};
        start_pair(&pair, &tuning);
        int cheap = 0;
        for (int block = 0; block < BLOCKS; block++) {
            if (block % 50 < 45) {
                tuning = (BankTuning){TWO_PI / RATE * exp2(0.2 * sin(block / 20.0)),
                                      1 + block / 40.0,
                                      (1 + block / 100.0) / RATE,
                                      block * 1e-7,
                                      0,
                                      false};
                modes_bend(&pair.bank, &tuning, NULL);
                cheap += pair.bank.bending;
            }
            int cut = block % 17 ? BLOCK_FRAMES : 23;
            modes_render(&pair.bank, &(Span){0, cut, NULL}, out[block], &pair);
            if (cut < BLOCK_FRAMES)
                modes_render(&pair.bank, &(Span){cut, BLOCK_FRAMES, NULL}, out[block], &pair);
            ring_plainly(&pair, &tuning, plain[block]);
        }
        ck_assert_int_gt(cheap, BLOCKS / 2);
        ck_assert_double_lt(db_apart((float *)out, (float *)plain, BLOCKS * BLOCK_FRAMES), -110);
        free(pair.bank.ringing);
    }
}

TEST_EACH_SIMD(the_level_is_the_sum_of_the_amplitudes_at_any_phase) {
    for (int count = 1; count <= MOST_MODES; count += 9) {
        Pair pair = {.count = count};
        start_pair(&pair, &(BankTuning){TWO_PI / RATE, .warble = 1});
        ck_assert_float_eq_tol(modes_level(&pair.bank, false), count, 1e-5F * count);
        free(pair.bank.ringing);
    }
}

TEST_EACH_SIMD(a_long_bend_does_not_drift) {
    enum { BLOCKS = 30 * RATE / BLOCK_FRAMES };
    _Alignas(CACHE_LINE) BlockRow out, plain;
    Pair pair = {.count = 2, .modes = {{.hz = 2250, .decay_rate = 0.1F}, {.hz = 20000, .decay_rate = 0.1F}}};
    BankTuning tuning = {TWO_PI / RATE, .warble = 1, .decay_scale = 1.0 / RATE};
    start_pair(&pair, &tuning);
    for (int block = 1; block <= BLOCKS; block++) {
        tuning.radians_per_hz *= 1 + 1e-7;
        modes_bend(&pair.bank, &tuning, NULL);
        modes_render(&pair.bank, &(Span){0, BLOCK_FRAMES, NULL}, out, &pair);
        ring_plainly(&pair, &tuning, block == BLOCKS ? plain : NULL);
    }
    ck_assert_double_lt(db_apart(out, plain, BLOCK_FRAMES), -100);
    free(pair.bank.ringing);
}

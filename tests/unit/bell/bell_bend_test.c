#include "dsp/voices/bell/slow_bend.h"
#include "tests/unit/bell/ringer.h"

enum { BENT_BLOCKS = 300, SETTLING_BLOCKS = 2 * SLOW_BEND_BLOCKS + 1, BLOCKS = 400 };

static float out[BLOCKS * BLOCK_FRAMES], formula[BLOCKS * BLOCK_FRAMES];

typedef double BendCurve(int block);

static double slowest(int block) {
    return 1 + block * 1e-4;
}

static double just_slow(int block) {
    return -block * 0.99 * SLOW_BEND_SPEED;
}

static double just_fast(int block) {
    return block * 1.01 * SLOW_BEND_SPEED;
}

static double vibrato(int block) {
    return 0.1 * sin(TWO_PI * 5 * block * BLOCK_FRAMES / RATE);
}

// Plays a tone of 3 kHz that bends and then holds, beside the formula for a bend that moves in every block.
static void play_bend(BendCurve *curve, int longest_span) {
    Mode mode = {3000, 5, 0, 0};
    BellModel bell = bell_of(mode.hz, &mode, 1);
    Ringer ringer = ringer_create(&bell, RATE);
    ringer.longest_span = longest_span;
    ringer_strike(&ringer);
    double phase = 0;
    for (int block = 0, n = 0; block < BLOCKS; block++) {
        if (block < BENT_BLOCKS)
            ringer_set(&ringer, PARAM_BEND, (float)curve(block));
        ringer_play(&ringer, out + n, BLOCK_FRAMES);
        for (int end = n + BLOCK_FRAMES; n < end; n++) {
            formula[n] = exp(-LN_1000 * n / (mode.t60 * RATE)) * sin(phase);
            phase += TWO_PI * mode.hz / RATE * semitones_to_ratio(ringer.params[PARAM_BEND]);
        }
    }
    bool alone;
    ck_assert_ptr_nonnull(bell_voice_kind.free_modes(ringer.voice, &alone));
    ringer_destroy(&ringer);
}

static double db_off(int first_block, int end_block) {
    int first = first_block * BLOCK_FRAMES;
    return db_apart(out + first, formula + first, (end_block - first_block) * BLOCK_FRAMES);
}

TEST_LOOP(a_slow_bend_keeps_near_the_formula_and_ends_on_it, 4) {
    play_bend(_i % 2 ? just_slow : slowest, _i / 2 ? 13 : 0);
    ck_assert_double_lt(db_off(0, BENT_BLOCKS), _i % 2 ? -35 : -47); // a lag of about a degree
    ck_assert_double_lt(db_off(BENT_BLOCKS + SETTLING_BLOCKS, BLOCKS), -75);
}

TEST_LOOP(a_faster_bend_and_a_vibrato_are_followed_in_every_block, 2) {
    play_bend(_i ? vibrato : just_fast, 0);
    ck_assert_double_lt(db_off(0, BLOCKS), -110);
}

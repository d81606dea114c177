#include "dsp/base/memory.h"
#include "dsp/base/random.h"
#include "dsp/voices/bell/voice.h"
#include "tests/unit/bell/ringer.h"

#include <stdlib.h>

enum { MOST_MEMBERS = 6 };

static float out[MOST_FRAMES], other[MOST_FRAMES];

static BlendMember members[MOST_MEMBERS];
static Blend blend;

// The bells are keys of one instrument, or else morphs.
static Ringer blend_ringer(const BellModel *bells, int count, bool morphs) {
    blend = (Blend){.members = members, .count = count};
    for (int i = 0; i < count; i++) {
        members[i] = (BlendMember){.model = &bells[i],
                                   .key = hz_to_note(bells[i].pitch_hz),
                                   .velocity = 1,
                                   .morph = morphs ? i : 0,
                                   .blends = !morphs};
        ASSERT_OK((members[i].patch = bell_voice_kind.design(&bells[i], RATE, NULL, &error)));
    }
    blend_arrange(&blend);
    Ringer ringer = {.rate = RATE, .note = {.hz = 440, .velocity = 1, .strike = 1, .key = 69}};
    param_set_initial(&bell_params, ringer.params);
    ASSERT_OK((ringer.patch = bell_voice_kind.design_blend(&blend, RATE, NULL, &error)));
    ringer.voice = memory_resident(bell_voice_kind.voice_size(ringer.patch));
    memset(ringer.voice, 0xFF, bell_voice_kind.voice_size(ringer.patch));
    return ringer;
}

static void destroy_blend(Ringer *ringer) {
    ringer_destroy(ringer);
    for (int i = 0; i < blend.count; i++)
        bell_voice_kind.destroy((void *)members[i].patch);
}

static const Mode LOW[] = {{220, 8, -20, 0}, {220 * 2.4, 4, -20, 0}, {220 * 9, 1, -30, 0}};
static const Mode HIGH[] = {{880, 2, -32, 0}, {880 * 2.5, 1, -26, 0}, {880 * 5, 3, -24, 0}};

TEST_LOOP(partials_move_by_ratios_and_decibels_and_those_with_no_match_fade, 2) {
    BellModel bells[] = {bell_of(220, LOW, 3), bell_of(880, HIGH, 3)};
    Ringer ringer = blend_ringer(bells, 2, _i);
    for (int step = 0; step <= 4; step++) {
        double x = step / 4.0;
        ringer.note.key = 57 + 24 * x;
        ringer.params[BELL_MORPH] = x;
        ringer_strike(&ringer);
        ringer_play(&ringer, out, 4800);
        Mode wanted[] = {{440, 8 * pow(0.25, x), -20 - 12 * x, 0},
                         {440 * 2.4 * pow(2.5 / 2.4, x), 4 * pow(0.25, x), -20 - 6 * x, 0},
                         {440 * 5, _i ? 3 : 3 * pow(4, 1 - x), -24 + gain_to_db(x), 0},
                         {440 * 9, _i ? 1 : pow(4, -x), -30 + gain_to_db(1 - x), 0}};
        ck_assert_double_lt(db_from_modes(out, wanted, 4, RATE, 0, 4800), -75);
    }
    destroy_blend(&ringer);
}

static BellModel random_bell(Random *random, double pitch_hz, Mode *modes, int count) {
    for (int i = 0; i < count; i++)
        modes[i] = (Mode){i % 3 ? modes[i - 1].hz + 1 : pitch_hz * exp2(random_between(random, -1, 4)),
                          exp2(random_between(random, -3, 4)), random_between(random, -60, -20), i};
    return bell_of(pitch_hz, modes, count);
}

TEST_EACH_SIMD(at_its_own_key_and_past_the_outermost_a_bell_is_itself) {
    static Mode modes[MOST_MEMBERS][90];
    Random random = {1};
    BellModel bells[MOST_MEMBERS];
    for (int i = 0; i < MOST_MEMBERS; i++)
        bells[i] = random_bell(&random, note_to_hz(60 + 5 * i), modes[i], 10 + 16 * i);
    Ringer ringer = blend_ringer(bells, MOST_MEMBERS, false);
    for (int i = 0; i < MOST_MEMBERS; i++) {
        ringer.note.hz = bells[i].pitch_hz;
        ringer.note.key = i == 0 ? 0 : members[i].key;
        ringer_strike(&ringer);
        ringer_play(&ringer, out, 2000);
        ck_assert_double_lt(db_from_modes(out, modes[i], bells[i].mode_count, RATE, 0, 2000), -110);
    }
    destroy_blend(&ringer);
}

TEST(a_partial_of_modes_that_cancel_is_mixed_by_the_level_that_is_heard) {
    Mode cancelling[] = {{440, 4, 0, 0}, {440, 4, gain_to_db(0.9), M_PI}}, plain = {440, 4, -20, 0};
    Ringer ringer =
        blend_ringer((BellModel[]){bell_of(440, cancelling, 2), bell_of(440, &plain, 1)}, 2, true);
    for (int step = 1; step < 4; step++) {
        ringer.params[BELL_MORPH] = (float)step / 4;
        ringer_strike(&ringer);
        ringer_play(&ringer, out, 4800);
        ck_assert_double_lt(db_from_modes(out, &plain, 1, RATE, 0, 4800), -80);
    }
    destroy_blend(&ringer);
}

// As a fit draws them: a faint mode and a brief one lie 2% and 3% from the partial that they shape.
static const Mode CLUSTER[] = {{392, 0.2, -14, 2}, {400, 4, -20, 0}, {403, 3, -26, 1}, {412, 2, -35, 3}};

TEST(between_keys_a_cluster_of_modes_moves_as_one_and_keeps_its_beats) {
    enum { COUNT = COUNT_OF(CLUSTER) };
    Mode upper[COUNT], wanted[COUNT];
    for (int i = 0; i < COUNT; i++) {
        upper[i] = wanted[i] = CLUSTER[i];
        upper[i].hz += 176;
        upper[i].db -= 12;
    }
    Ringer ringer =
        blend_ringer((BellModel[]){bell_of(400, CLUSTER, COUNT), bell_of(576, upper, COUNT)}, 2, false);
    const BellTracks *tracks = ((const BellPatch *)ringer.patch)->tracks;
    ck_assert_int_eq(tracks->track_count, 1);
    ringer.note.hz = 480;
    ringer.note.key = hz_to_note(480);
    ringer_strike(&ringer);
    ringer_play(&ringer, out, 9600);
    double middle = tracks->bells[0].partials->hz;
    for (int i = 0; i < COUNT; i++) {
        wanted[i].hz += sqrt(middle * (middle + 176)) - middle;
        wanted[i].db -= 6;
    }
    ck_assert_double_lt(db_from_modes(out, wanted, COUNT, RATE, 0, 9600), -70);
    destroy_blend(&ringer);
}

TEST(strong_modes_that_lie_near_each_other_are_still_mixed_apart) {
    Mode first[] = {{440, 4, -20, 0}, {451, 4, -22, 0}}, second[] = {{440, 4, -20, 0}, {455, 4, -18, 0}};
    Mode wanted[] = {{440, 4, -20, 0}, {sqrt(451 * 455), 4, -20, 0}};
    Ringer ringer = blend_ringer((BellModel[]){bell_of(440, first, 2), bell_of(440, second, 2)}, 2, true);
    ringer.params[BELL_MORPH] = 0.5F;
    ringer_strike(&ringer);
    ringer_play(&ringer, out, 4800);
    ck_assert_double_lt(db_from_modes(out, wanted, 2, RATE, 0, 4800), -75);
    destroy_blend(&ringer);
}

TEST(a_slow_morph_is_followed_to_its_end_wherever_blocks_are_cut) {
    enum { MOVING_BLOCKS = 50, FRAMES = (MOVING_BLOCKS + 17) * BLOCK_FRAMES };
    for (int pass = 0; pass < 2; pass++) {
        Ringer ringer = blend_ringer((BellModel[]){bell_of(220, LOW, 3), bell_of(880, HIGH, 3)}, 2, true);
        float *samples = pass ? other : out;
        ringer.longest_span = pass ? 13 : BLOCK_FRAMES;
        ringer_strike(&ringer);
        for (int block = 1; block * BLOCK_FRAMES <= FRAMES; block++) {
            ringer_play(&ringer, samples + (block - 1) * BLOCK_FRAMES, BLOCK_FRAMES);
            if (block > MOVING_BLOCKS)
                continue;
            bool alone;
            ringer_set(&ringer, BELL_MORPH, (float)(block * block) / 20000);
            ck_assert_ptr_null(bell_voice_kind.free_modes(ringer.voice, &alone));
        }
        ck_assert_float_eq(((BellVoice *)ringer.voice)->morph, 0.125F);
        destroy_blend(&ringer);
    }
    ck_assert_double_lt(db_apart(out, other, FRAMES), -100);
}

TEST(a_ringing_note_morphs_without_a_click_and_ends_as_the_other_bell) {
    Ringer ringer = blend_ringer((BellModel[]){bell_of(220, LOW, 3), bell_of(880, HIGH, 3)}, 2, true);
    ringer.note.hz = 110;
    ringer_strike(&ringer);
    ringer_play(&ringer, out, 1000);
    for (int step = 1; step <= 4; step++) {
        ringer_set(&ringer, BELL_MORPH, (float)step / 4);
        ringer_play(&ringer, out + 900 + 100 * step, step < 4 ? 100 : RATE / 2);
    }
    ck_assert_double_lt(greatest_difference(out, 2000, 2), 0.003); // a jump would be about 0.02
    ck_assert_int_eq(((BellVoice *)ringer.voice)->bank.count, 3);
    for (const Mode *mode = HIGH; mode < HIGH + 3; mode++) {
        double db =
            gain_to_db(cabs(phasor_in(out + 2400, 19200, RATE, &(Mode){mode->hz / 8, mode->t60, 0, 0})));
        ck_assert_double_eq_tol(db, mode->db - 60 * 0.05 / mode->t60, 1.2); // it first decayed more slowly
    }
    destroy_blend(&ringer);
}

TEST(morphing_to_and_fro_through_many_bells_stays_within_the_voice_and_survives_an_edit) {
    static Mode modes[MOST_MEMBERS][MAX_MODES];
    Random random = {2};
    BellModel bells[MOST_MEMBERS];
    for (int i = 0; i < MOST_MEMBERS; i++)
        bells[i] = random_bell(&random, 100, modes[i], i % 2 ? MAX_MODES : 1 + 20 * i);
    Ringer ringer = blend_ringer(bells, MOST_MEMBERS, true);
    ringer.note.variation = 1;
    ringer_strike(&ringer);
    for (int step = 0; step < 200; step++) {
        ringer_play(&ringer, out, 90);
        ck_assert_double_lt(greatest_difference(out, 90, 0), 100);
        ringer_set(&ringer, step % 5 ? BELL_MORPH : PARAM_BEND, (float)random_below(&random, 11) / 10);
    }
    ringer_carry_on(&ringer, bells);
    ringer_play(&ringer, out, 90);
    ck_assert(greatest_difference(out, 90, 0) > 0 && greatest_difference(out, 90, 0) < 100);
    destroy_blend(&ringer);
}

TEST(a_note_goes_on_unchanged_when_its_pool_is_given_morphs) {
    BellModel bells[] = {bell_of(1312, HANDBELL, 6), bell_of(880, HIGH, 3)};
    Ringer plain = ringer_create(bells, RATE), ringer = blend_ringer(bells, 2, true);
    ringer_strike(&plain);
    ringer_play(&plain, NULL, 6400);
    bell_voice_kind.carry_on(ringer.voice, ringer.patch, plain.voice, ringer.params, 0);
    ringer_play(&ringer, out, 4800);
    ck_assert_double_lt(db_from_modes(out, HANDBELL, 6, RATE, 6400, 4800), -110);
    ringer_destroy(&plain);
    destroy_blend(&ringer);
}

TEST(a_note_is_darkened_only_below_the_softest_layer) {
    Mode modes[] = {{440, 9, -20, 0}, {1760, 9, -20, 0}};
    BellModel bell = bell_of(440, modes, 2);
    bell.excitations[bell.excitation_count++] = (BellExcitation){.velocity_tilt = 6};
    Ringer ringer = blend_ringer(&bell, 1, false);
    members[0].velocity = 0.5;
    for (int step = 1; step <= 4; step++) {
        ringer.note.velocity = (float)step / 4;
        ringer_strike(&ringer);
        ringer_play(&ringer, out, 4800);
        double tilt =
            gain_to_db(cabs(phasor_in(out, 4800, RATE, modes + 1) / phasor_in(out, 4800, RATE, modes)));
        ck_assert_double_eq_tol(tilt, step == 1 ? -6 : 0, 0.01);
    }
    destroy_blend(&ringer);
}

TEST_LOOP(variation_strays_each_partial_by_3_dB_and_repeats_with_the_seed, 2) {
    enum { NOTES = 200, FRAMES = 1600 };
    BellModel bell = bell_of(880, HIGH, 3);
    Ringer ringer = _i ? blend_ringer(&bell, 1, false) : ringer_create(&bell, RATE);
    ringer.note = (Note){.hz = 880, .velocity = 1, .strike = 1, .variation = 1};
    double mean = 0, power = 0, product = 0;
    for (int note = 0; note < NOTES; note++) {
        ringer.note.seed = random_bits(&(Random){note});
        ringer_strike(&ringer);
        ringer_play(&ringer, out, FRAMES);
        double first = gain_to_db(cabs(phasor_in(out, FRAMES, RATE, HIGH))) - HIGH[0].db;
        mean += first / NOTES;
        power += first * first / NOTES;
        product += first * (gain_to_db(cabs(phasor_in(out, FRAMES, RATE, HIGH + 1))) - HIGH[1].db) / NOTES;
    }
    ck_assert_double_eq_tol(mean, 0, 0.6);
    ck_assert_double_eq_tol(sqrt(power), 3, 0.4);
    ck_assert_double_eq_tol(product / power, 0, 0.2);
    ringer_strike(&ringer);
    ringer_play(&ringer, other, FRAMES);
    ck_assert_double_lt(db_apart(other, out, FRAMES), -200);
    (_i ? destroy_blend : ringer_destroy)(&ringer);
}

TEST(variation_keeps_the_shape_of_a_cluster) {
    BellModel bell = bell_of(400, CLUSTER, COUNT_OF(CLUSTER));
    Ringer ringer = ringer_create(&bell, RATE);
    ringer.note.variation = 1;
    ringer_strike(&ringer);
    const ModeBank *bank = &((BellVoice *)ringer.voice)->bank;
    double change = gain_to_db(cabs(modes_get(bank, 0).gain)) - CLUSTER[0].db;
    ck_assert_double_gt(fabs(change), 0.01);
    for (int i = 1; i < COUNT_OF(CLUSTER); i++)
        ck_assert_double_eq_tol(gain_to_db(cabs(modes_get(bank, i).gain)) - CLUSTER[i].db, change, 1e-4);
    ringer_destroy(&ringer);
}

// Its mode begins with a step. Returns the sharpest bend in the first frames, in dB.
static double play_onset(double attack, double ratio, float velocity, float *samples) {
    BellModel bell = bell_of(400, &(Mode){400, 2, 0, M_PI / 2}, 1);
    bell.excitations[bell.excitation_count++] = (BellExcitation){.velocity_tilt = 6, .attack = attack};
    Ringer ringer = ringer_create(&bell, RATE);
    ringer.note.hz *= ratio;
    ringer.note.velocity = velocity;
    ringer.longest_span = 13;
    memset(samples, 0, sizeof(float) * 4);
    ringer_play_note(&ringer, samples + 4, 1000);
    return gain_to_db(greatest_difference(samples, 200, 3) / velocity);
}

TEST(an_attack_ends_the_click_of_a_changed_note_and_leaves_the_rest_exact) {
    ck_assert_double_lt(play_onset(0.0005, 0.25, 1, out), play_onset(0, 0.25, 1, other) - 70);
    ck_assert_double_lt(db_apart(out + 100, other + 100, 900), -200);
    ck_assert_double_lt(play_onset(0.0005, 1, 0.6F, out), play_onset(0, 1, 0.6F, other) - 45);
    ck_assert_double_eq(play_onset(0.0005, 1, 1, out), play_onset(0, 1, 1, other));
    ck_assert_double_lt(db_apart(out, other, 1000), -200);
}

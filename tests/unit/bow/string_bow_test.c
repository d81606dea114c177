#include "dsp/base/random.h"
#include "dsp/voices/string/params.h"
#include "tests/unit/bow/tone.h"
#include "tests/unit/string/player.h"
#include "tests/unit/support/test.h"

#define WIRE "'pitch_hz': 220, 'loss_order': 2, 'decays': [{'hz': 100, 't60': 4}, {'hz': 8000, 't60': 0.5}]"
#define PIANO                                                                                               \
    "'pitch_hz': 220, 'inharmonicity': 0.002, 'loss_order': 2, 'dispersion_order': 4, 'excitation': "       \
    "{'type': 'hammer'}, "                                                                                  \
    "'decays': [{'hz': 100, 't60': 20}, {'hz': 4000, 't60': 1}], 'beats': [{'partial': 1, 'offset_hz': 1, " \
    "'db': 6}]"

static const double A3 = 220;

static void bow(Player *player, double hz, float velocity, float force, double seconds) {
    player->params[STRING_BOW] = force;
    player_strike(player, (Note){.hz = hz, .velocity = velocity, .seed = 1});
    player_play(player, seconds);
}

// A slip sends a step to the bridge, against the slow ramp that it feels while the hair sticks.
static double slips_a_period(const Clip *tone, double hz) {
    int slips = 0, across = (int)(tone->rate / hz / 16);
    double height = 0.8 * db_to_gain(tone_db(tone));
    bool rising = false;
    for (int n = across; n < tone->frames; n++) {
        double rise = tone->samples[n] - tone->samples[n - across];
        slips += !rising && rise > height;
        rising = rise > (rising ? 0 : height);
    }
    return slips * tone->rate / (hz * tone->frames);
}

// Helmholtz's motion: partial k of a sawtooth has 6 / (π·k)² of its power.
TEST(inside_schellengs_range_the_string_slips_once_a_period_and_the_bridge_feels_a_sawtooth) {
    Player player = player_from(WIRE, 48000);
    const float forces[] = {0.3F, 0.5F, 0.7F};
    for (int i = 0; i < COUNT_OF(forces); i++) {
        bow(&player, A3, 0.7F, forces[i], 0.7);
        Clip tone = tone_at_end(&player.sound, 0.25);
        ck_assert_double_eq_tol(slips_a_period(&tone, A3), 1, 0.03);
        ck_assert_double_lt(tone_aperiodicity_db(&tone, A3), -25);
        for (int k = 1; k <= 5; k++)
            ck_assert_double_eq_tol(10 * log10(tone_share_at(&tone, k * A3) * pow(M_PI * k, 2) / 6), 0, 2.5);
    }
    player_free(&player);
}

TEST(under_that_range_it_slips_several_times_and_whistles_and_over_it_it_scratches) {
    Player player = player_from(WIRE, 48000);
    const float positions[] = {-0.05F, 0, 0.05F};
    for (int i = 0; i < COUNT_OF(positions); i++) {
        player.params[STRING_POSITION] = positions[i];
        bow(&player, A3, 0.7F, 0.08F, 0.7);
        Clip tone = tone_at_end(&player.sound, 0.25);
        ck_assert_double_gt(tone_db(&tone), -45);
        ck_assert_double_gt(slips_a_period(&tone, A3), 1.9);
        ck_assert_double_lt(tone_share_at(&tone, A3), 0.15);

        bow(&player, A3, 0.7F, 1, 0.7);
        tone = tone_at_end(&player.sound, 0.25);
        ck_assert_double_gt(tone_db(&tone), -30);
        ck_assert_double_gt(tone_aperiodicity_db(&tone, A3), -6);
        ck_assert_double_lt(tone_share_at(&tone, A3), 0.15);
    }
    player_free(&player);
}

// Schelleng's least force grows as 1 / position², and his greatest only as 1 / position.
TEST(the_range_narrows_toward_the_bridge) {
    Player player = player_from(WIRE, 48000);
    double shares[2];
    for (int near = 0; near < 2; near++) {
        player.params[STRING_POSITION] = near ? -0.07F : 0.12F;
        bow(&player, A3, 0.7F, 0.21F, 1.5);
        Clip tone = tone_at_end(&player.sound, 0.25);
        shares[near] = tone_share_at(&tone, A3);
    }
    ck_assert_double_gt(shares[0], 0.55);
    ck_assert_double_lt(shares[1], 0.3);
    player_free(&player);
}

static double brightness(Player *player, float velocity, float force, float position) {
    player->params[STRING_POSITION] = position;
    bow(player, A3, velocity, force, 0.5);
    Clip tone = tone_at_end(&player->sound, 0.2);
    return tone_brightness_db(&tone, A3);
}

TEST(a_heavier_or_slower_bow_or_one_nearer_the_bridge_is_brighter) {
    Player player = player_from(WIRE, 48000);
    ck_assert_double_gt(brightness(&player, 0.7F, 0.7F, 0), brightness(&player, 0.7F, 0.3F, 0) + 1.5);
    ck_assert_double_gt(brightness(&player, 0.15F, 0.5F, 0), brightness(&player, 1, 0.5F, 0) + 0.7);
    ck_assert_double_gt(brightness(&player, 0.7F, 0.5F, -0.06F), brightness(&player, 0.7F, 0.5F, 0.1F) + 3);
    player_free(&player);
}

TEST_LOOP(a_stiff_string_speaks_soon_in_tune_and_evenly_on_every_key_at_any_rate, 3) {
    Player player = player_from(PIANO, (double[]){22050, 48000, 192000}[_i]);
    for (int key = 36; key <= 96; key += _i == 1 ? 3 : 12) {
        double hz = note_to_hz(key);
        bow(&player, hz, 0.7F, 0.5F, 0.3);
        Clip tone = tone_at_end(&player.sound, 0.06);
        ck_assert_msg(tone_share_at(&tone, hz) > 0.5 && tone_db(&tone) > -24, "key %d is slow to speak", key);
        player_play(&player, 0.3);
        tone = tone_at_end(&player.sound, 0.2);
        ck_assert_msg(tone_cents_from(&tone, hz) < 3, "key %d is %g cents off", key,
                      tone_cents_from(&tone, hz));
        ck_assert_double_eq_tol(tone_db(&tone), -21.5, 1);
    }
    player_free(&player);
}

static void glide(Player *player, int param, float to, double seconds) {
    int blocks = (int)(seconds * player->sound.rate / BLOCK_FRAMES);
    for (int left = blocks; left > 0; left--) {
        player_set(player, param, player->params[param] + (to - player->params[param]) / (float)left);
        player_run(player, BLOCK_FRAMES, BLOCK_FRAMES);
    }
}

TEST(it_follows_bends_of_octaves_without_a_break) {
    Player player = player_from(WIRE, 48000);
    bow(&player, A3, 0.7F, 0.5F, 0.3);
    const float bends[] = {2, 36, -12};
    for (int i = 0; i < COUNT_OF(bends); i++) {
        glide(&player, PARAM_BEND, bends[i], 1);
        player_play(&player, 0.4);
        Clip tone = tone_at_end(&player.sound, 0.15);
        ck_assert_double_lt(tone_cents_from(&tone, A3 * semitones_to_ratio(bends[i])), 3);
    }
    for (int part = 10; part < 140; part++)
        ck_assert_double_eq_tol(gain_to_db(rms_between(&player.sound, 0.03 * part, 0.03 * (part + 1))), -21.5,
                                2);
    player_free(&player);
}

TEST(a_lifted_bow_leaves_the_string_ringing_by_its_profile_with_no_click) {
    Player player = player_from(WIRE, 48000);
    bow(&player, A3, 0.7F, 0.5F, 0.5);
    player_set(&player, STRING_BOW, 0);
    player_play(&player, 1.5);
    const Clip *sound = &player.sound;
    double held = gain_to_db(rms_between(sound, 0.4, 0.5));
    for (int period = 0; period < 10; period++)
        ck_assert_double_eq_tol(gain_to_db(rms_between(sound, 0.5 + period / A3, 0.5 + (period + 1) / A3)),
                                held, 1);
    ck_assert_double_lt(roughness_between(sound, 0.49, 0.6), 1.5 * roughness_between(sound, 0.3, 0.49));
    ck_assert_double_eq_tol(mode_near(sound, 0.6, A3, 30).t60, 3.95, 0.1);
    player_free(&player);
}

TEST(a_bow_takes_over_a_ringing_note_with_no_click_and_a_release_damps_it) {
    Player player = player_from(PIANO, 48000);
    player_note(&player, A3);
    player_play(&player, 0.31);
    player_set(&player, STRING_BOW, 0.5F);
    player_play(&player, 1.2);
    const Clip *sound = &player.sound;
    Clip tone = tone_at_end(sound, 0.2);
    ck_assert_double_lt(tone_aperiodicity_db(&tone, A3), -25);
    ck_assert_double_lt(roughness_between(sound, 0.3, 0.4), roughness_between(sound, 0.25, 0.3));
    string_voice_kind.release(player.voice, player.offset);
    player_play(&player, 0.5);
    ck_assert_double_lt(string_voice_kind.level(player.voice), SILENCE);
    player_free(&player);
}

TEST(an_edit_does_not_break_the_stroke) {
    Player player = player_from(WIRE, 48000);
    bow(&player, A3, 0.7F, 0.5F, 0.41);
    player_edit(&player, PIANO);
    player_play(&player, 0.1);
    Clip tone = tone_at_end(&player.sound, 0.15);
    ck_assert_double_lt(tone_aperiodicity_db(&tone, A3), -20);
    ck_assert_double_eq_tol(tone_db(&tone), -21.5, 1);
    player_free(&player);
}

// Plays a note whose settings leap about.
static void play_at_random(Player *player, uint64_t seed, int span) {
    Random random = {seed};
    player->offset = random_below(&random, BLOCK_FRAMES);
    param_set_initial(&string_params, player->params);
    player->params[STRING_BOW] = (float)random_between(&random, 0, 1);
    player_strike(player, (Note){.hz = note_to_hz(random_between(&random, -20, 140)),
                                 .seed = seed,
                                 .velocity = (float)random_between(&random, 1e-6, 1)});
    const int params[] = {STRING_BOW, STRING_BOW, STRING_POSITION, PARAM_BEND, PARAM_DECAY};
    for (int change = 0; change < 12; change++) {
        player_run(player, random_below(&random, 3000), span);
        int param = params[random_below(&random, COUNT_OF(params))];
        const ParamSpec *spec = param_spec(&string_params, param);
        player_set(
            player, param,
            (float)(spec->min + (spec->max - spec->min) * clamp(random_between(&random, -0.2, 1.2), 0, 1)));
    }
}

TEST_LOOP(no_setting_gives_nan_or_grows_without_bound, 2) {
    Player player = player_from(PIANO, _i ? 22050 : 96000);
    for (int seed = 0; seed < 40; seed++) {
        play_at_random(&player, seed + 100 * _i, BLOCK_FRAMES);
        double peak = peak_between(&player.sound, 0, INFINITY);
        ck_assert_msg(peak < 2, "seed %d peaks at %g", seed, peak);
    }
    player_free(&player);
}

TEST(even_a_scratch_has_the_same_samples_however_spans_are_cut) {
    Player whole = player_from(WIRE, 48000), cut = player_from(WIRE, 48000);
    for (int seed = 0; seed < 6; seed++) {
        play_at_random(&whole, seed, BLOCK_FRAMES);
        play_at_random(&cut, seed, 7 + 9 * seed);
        for (int n = 0; n < whole.sound.frames; n++)
            cut.sound.samples[n] -= whole.sound.samples[n];
        ck_assert_double_lt(peak_between(&cut.sound, 0, INFINITY), 1e-5);
    }
    player_free(&whole);
    player_free(&cut);
}

#include "dsp/analysis/zoom/arma.h"
#include "tests/unit/string/player.h"
#include "tests/unit/support/test.h"

#include <stdio.h>
#include <stdlib.h>

#define WIRE \
    "'pitch_hz': 220, 'inharmonicity': 2e-4, 'decays': [{'hz': 4500, 't60': 4}, {'hz': 16000, 't60': 0.5}]"
#define IDEAL "'pitch_hz': 200, 'decays': [{'hz': 200, 't60': 5}]"

static const double RATES[] = {22050, 48000, 192000};

TEST_LOOP(every_key_and_the_cracks_between_are_in_tune, COUNT_OF(RATES)) {
    Player player = player_from(WIRE, RATES[_i]);
    for (int step = 0; step <= 24; step++) {
        double hz = note_to_hz(12 + step * 4.03);
        player_note(&player, hz);
        player_play(&player, 0.3 + 30 / hz);
        Mode mode = mode_near(&player.sound, 0, hz, fmin(hz / 5, 60));
        ck_assert_double_lt(cents_between(mode.hz, hz), 0.05);
        ck_assert_double_eq_tol(mode.t60, 4, 0.06);
        ck_assert_double_eq_tol(mode.db, -48, 0.3);
    }
    player_free(&player);
}

TEST(a_note_past_the_rate_is_silent_and_one_below_hearing_is_clamped) {
    Player player = player_from(IDEAL, 48000);
    player_note(&player, 30000);
    player_play(&player, 0.1);
    ck_assert_double_eq(peak_between(&player.sound, 0, 1), 0);
    player_note(&player, 1);
    player_play(&player, 3);
    ck_assert_double_lt(cents_between(mode_near(&player.sound, 0, 80, 1.9).hz, 80), 0.1);
    player_free(&player);
}

static double partial_db(const Player *player, int k) {
    return mode_near(&player->sound, 0, 200 * k, 40).db;
}

TEST(a_pluck_weights_partials_by_its_position) {
    Player player =
        player_from(IDEAL ", 'excitation': {'type': 'pluck', 'position': 0.2, 'hardness': 1}", 48000);
    player.params[STRING_POSITION] = 0.05F;
    player_note(&player, 200);
    player_play(&player, 0.6);
    for (int k = 1; k <= 7; k++)
        if (k != 4)
            ck_assert_double_eq_tol(partial_db(&player, k),
                                    -18 + gain_to_db(sin(M_PI * k / 4) / k / sqrt(sin(M_PI / 4))), 0.4);
    double complex fourth = 0;
    for (int i = 4800; i < 9600; i++)
        fourth += player.sound.samples[i] * cexp(-I * TWO_PI * i / 60) / 2400;
    ck_assert_double_lt(gain_to_db(cabs(fourth)), -75);
    player_free(&player);
}

TEST(the_weights_of_position_fade_in_from_the_end) {
    Player player = player_from(IDEAL, 48000);
    static const float POSITIONS[] = {0.001F, 0.05F, 0.1F}, SHARES[] = {0, 0.5F, 1};
    for (int i = 0; i < COUNT_OF(POSITIONS); i++) {
        player.params[STRING_POSITION] = POSITIONS[i];
        player_note(&player, 200);
        player_play(&player, 0.6);
        for (int k = 1; k <= 7; k += 3) {
            double complex comb = (1 - cexp(-I * TWO_PI * k * POSITIONS[i])) / 2;
            ck_assert_double_eq_tol(partial_db(&player, k),
                                    -48 + gain_to_db(cabs(1 + SHARES[i] * (comb - 1))), 0.3);
        }
    }
    player_free(&player);
}

TEST(a_hammer_is_darker_when_soft_or_slow) {
    Player player = player_from(IDEAL ", 'excitation': {'type': 'hammer', 'position': 0}", 48000);
    static const float VELOCITIES[] = {1, 0.5F, 1}, CHANGES[] = {0, 0, 0.25F};
    for (int i = 0; i < 3; i++) {
        player.params[STRING_HARDNESS] = CHANGES[i];
        player_strike(&player, (Note){.hz = 200, .velocity = VELOCITIES[i], .strike = 1});
        player_play(&player, 0.6);
        double cutoff = 200 + 300 / pow(0.5 - CHANGES[i] + 0.4 * (1 - VELOCITIES[i]), 2);
        double tilt = gain_to_db((1 + pow(200 / cutoff, 2)) / (1 + pow(2000 / cutoff, 2)));
        ck_assert_double_eq_tol(partial_db(&player, 10) - partial_db(&player, 1), tilt, 0.4);
    }
    player_free(&player);
}

TEST_LOOP(recorded_levels_move_with_the_note_at_any_rate, COUNT_OF(RATES)) {
    Player player =
        player_from(IDEAL ", 'excitation': {'type': 'recorded', 'levels': [{'hz': 200, 'db': -20}, "
                          "{'hz': 400, 'db': -32}, {'hz': 600, 'db': -24}, {'hz': 2000, 'db': -52}]}",
                    RATES[_i]);
    static const double LEVELS[] = {-20, -32, -24, -28, -32};
    for (int step = 0; step < 4; step++) {
        double hz = 71 * pow(2.7, step);
        player_strike(&player, (Note){.hz = hz, .velocity = 0.5F, .strike = 1});
        player_play(&player, 0.8);
        for (int k = 1; k <= COUNT_OF(LEVELS); k++)
            ck_assert_double_eq_tol(mode_near(&player.sound, 0, k * hz, hz / 5).db, LEVELS[k - 1] - 6.02,
                                    1.2);
    }
    player_free(&player);
}

TEST(the_knock_keeps_its_pitch_and_the_damper_stops_it) {
    Player player =
        player_from(IDEAL ", 'excitation': {'type': 'recorded', 'levels': [{'hz': 200, 'db': -40}], "
                          "'knock': [{'hz': 130, 't60': 2, 'db': -20}]}",
                    48000);
    player_note(&player, 700);
    player_play(&player, 0.6);
    Mode knock = mode_near(&player.sound, 0, 130, 20);
    ck_assert_double_lt(cents_between(knock.hz, 130), 0.1);
    ck_assert_double_eq_tol(knock.db, -20, 0.1);
    string_voice_kind.release(player.voice, player.offset);
    player_play(&player, 0.4);
    ck_assert_double_lt(peak_between(&player.sound, 0.9, 1), SILENCE);
    ck_assert_float_lt(string_voice_kind.level(player.voice), SILENCE);
    player_free(&player);
}

TEST_LOOP(a_beat_rings_beside_its_partial, 3) {
    double hz = 220 * pow(2.3, _i - 1);
    Player player = player_from(
        WIRE ", 'beats': [{'partial': 3, 'offset_hz': 1.5, 'decay': 0.5, 'db': -6, 'phase': 1}]", 48000);
    player_note(&player, hz);
    player_play(&player, 3);
    Zoom zoom;
    Mode modes[2];
    ASSERT_OK(zoom_create(&zoom, &player.sound, 3 * hz, 15, INFINITY, &error));
    ck_assert_int_eq(arma_modes(&zoom, 2, modes), 2);
    ck_assert_double_eq_tol(modes[1].hz - modes[0].hz, 1.5 * hz / 220, 0.005);
    ck_assert_double_eq_tol(modes[1].t60, 2, 0.02);
    ck_assert_double_eq_tol(modes[1].db - modes[0].db, -6, 0.1);
    ck_assert_double_eq_tol(remainder(modes[1].phase - modes[0].phase, TWO_PI), 1, 0.02);
    zoom_free(&zoom);
    player_free(&player);
}

TEST_LOOP(decay_scales_the_upper_partials_too, 2) {
    float factor = _i ? 4 : 0.25F;
    Player player =
        player_from("'pitch_hz': 200, 'decays': [{'hz': 200, 't60': 8}, {'hz': 4000, 't60': 2}]", 48000);
    player_note(&player, 200);
    player_set(&player, PARAM_DECAY, factor);
    player_play(&player, 0.7);
    ck_assert_double_eq_tol(mode_near(&player.sound, 0.1, 200, 40).t60 / factor, 8, 0.1);
    ck_assert_double_eq_tol(mode_near(&player.sound, 0.1, 4200, 40).t60 / factor, 2, 0.1);
    player_free(&player);
}

TEST_LOOP(live_input_sounds_a_held_string_alike_at_any_rate, COUNT_OF(RATES)) {
    double rate = RATES[_i];
    Player player = player_from(IDEAL, rate);
    float *input = calloc((size_t)(2 * rate), sizeof *input);
    // An offset throughout, and 0.1 s of the second partial, scaled for the rate as the engine does.
    for (int i = 0; i < 2 * rate; i++)
        input[i] = 48000 / rate *
                   (0.001 + (i < 0.1 * rate || i > 1.2 * rate ? 0.01 * sin(TWO_PI * 400 * i / rate) : 0));
    player.input = input;
    player_strike(&player, (Note){.hz = 200, .velocity = 0.1F, .strike = 0});
    player_play(&player, 1);
    double wanted = -48 + gain_to_db(0.01 * 4800 / 2) + 60 * 0.05 / 5;
    ck_assert_double_eq_tol(mode_near(&player.sound, 0.1, 400, 40).db + 60 * 0.1 / 5, wanted, 0.3);
    double mean = 0;
    for (int i = (int)(0.5 * rate); i < rate; i++)
        mean += player.sound.samples[i] / (0.5 * rate);
    ck_assert_double_lt(fabs(mean), 2e-4);
    string_voice_kind.release(player.voice, player.offset);
    player_play(&player, 0.6);
    ck_assert_double_lt(peak_between(&player.sound, 1.5, 1.6), SILENCE);
    free(input);
    player_free(&player);
}

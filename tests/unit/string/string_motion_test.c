#include "dsp/base/memory.h"
#include "dsp/base/random.h"
#include "dsp/base/units.h"
#include "tests/unit/string/player.h"
#include "tests/unit/support/test.h"

#include <stdio.h>
#include <stdlib.h>

// A dull sound, in which any click stands out.
#define DULL                                                                                               \
    "'pitch_hz': 220, 'excitation': {'type': 'recorded', 'levels': [{'hz': 220, 'db': -12}, {'hz': 2200, " \
    "'db': -150}]}, "
#define STIFF DULL "'inharmonicity': 3e-4, 'decays': [{'hz': 100, 't60': 30}, {'hz': 6000, 't60': 10}]"
#define BEATING STIFF ", 'beats': [{'partial': 2, 'offset_hz': 0.7, 'db': -10}]"

// Under the note's own peak. A change of pitch bends the wave, which leaves a trace that a jump of 0.25%
// would.
#define SMOOTH_DB (-70)
#define BENT_DB (-58)

static void assert_smooth(const Player *player, double from, double most_db) {
    double rough = roughness_between(&player->sound, from, 12) / peak_between(&player->sound, 0, from);
    ck_assert_double_lt(gain_to_db(rough), most_db);
}

TEST_LOOP(a_bend_lands_in_tune_with_no_click_no_gain_and_no_offset, 12) {
    static const float BENDS[] = {2, -2, 12, -19};
    double hz = 55 * pow(3, _i % 3), bent = hz * semitones_to_ratio(BENDS[_i / 3]);
    Player player = player_from(BEATING, 48000);
    player_note(&player, hz);
    player_play(&player, 0.5);
    player_set(&player, PARAM_BEND, BENDS[_i / 3]);
    player_play(&player, 3);
    assert_smooth(&player, 0.5, BENT_DB);
    Mode mode = mode_near(&player.sound, 1.5, bent, bent / 5);
    ck_assert_double_lt(cents_between(mode.hz, bent), 0.05);
    ck_assert_double_eq_tol(mode.t60, curve_at(&player.patch->decays, bent), 0.6);
    double change = gain_to_db(rms_between(&player.sound, 1, 1.5) / rms_between(&player.sound, 0, 0.5));
    ck_assert_double_eq_tol(change, -2, 1);
    double mean = 0;
    for (int i = 0; i < 96000; i++)
        mean += player.sound.samples[72000 + i] * (1 - cos(TWO_PI * i / 96000)) / 96000;
    ck_assert_double_lt(fabs(mean), 0.003 * peak_between(&player.sound, 0, 0.5));
    player_free(&player);
}

// The amplitude and phase of the last 0.2 s at `hz`.
static double complex phasor_at(const Clip *sound, double hz) {
    int frames = (int)(0.2 * sound->rate);
    double complex sum = 0;
    for (int i = 0; i < frames; i++)
        sum += sound->samples[sound->frames - frames + i] * (1 - cos(TWO_PI * i / frames)) *
               cexp(-I * TWO_PI * hz * i / sound->rate);
    return sum / frames;
}

// A beat with no offset and its partial's decay stays as it began against that partial: here, half as loud
// and a radian ahead. The same string without it gives the partial alone.
TEST_LOOP(a_beat_keeps_its_level_and_phase_through_a_bend, 15) {
    static const float BENDS[] = {2, -2, 0.3F, 12, -24};
    static const int PARTIALS[] = {1, 4, 9};
#define EVEN \
    "'pitch_hz': 220, 'inharmonicity': 3e-4, 'decays': [{'hz': 100, 't60': 20}, {'hz': 9000, 't60': 8}]"
    int k = PARTIALS[_i % 3];
    float bend = BENDS[_i / 3];
    char fields[300];
    snprintf(fields, sizeof fields, EVEN ", 'beats': [{'partial': %d, 'db': -6, 'phase': 1}]", k);
    Player players[] = {player_from(EVEN, 48000), player_from(fields, 48000)};
    double complex heard[2];
    for (int i = 0; i < 2; i++) {
        player_note(&players[i], 196);
        player_play(&players[i], 0.2);
        for (int block = 1; block <= 200; block++) {
            player_set(&players[i], PARAM_BEND, bend * (1 - cos(M_PI * block / 200)) / 2);
            player_run(&players[i], BLOCK_FRAMES, BLOCK_FRAMES);
        }
        player_play(&players[i], 0.3);
        heard[i] =
            phasor_at(&players[i].sound, 196 * semitones_to_ratio(bend) * string_partial_ratio(3e-4, k));
        player_free(&players[i]);
    }
    double complex beat = heard[1] / heard[0] - 1;
    ck_assert_double_eq_tol(gain_to_db(cabs(beat)), -6, 0.3);
    ck_assert_double_eq_tol(carg(beat), 1, 0.06 + 0.04 * fabsf(bend));
}

TEST_LOOP(vibrato_pumps_no_energy_in, 3) {
    double hz = 82 * pow(3, _i);
    Player player = player_from(BEATING, 48000);
    player_note(&player, hz);
    player_play(&player, 3.4);
    double still = rms_between(&player.sound, 2.4, 3.4);
    player_note(&player, hz);
    player_play(&player, 0.4);
    for (int block = 0; block < 3 * 750; block++) {
        player_set(&player, PARAM_BEND, sin(TWO_PI * 6 * block / 750));
        player_run(&player, BLOCK_FRAMES, BLOCK_FRAMES);
    }
    assert_smooth(&player, 0.4, BENT_DB);
    ck_assert_double_eq_tol(gain_to_db(rms_between(&player.sound, 2.4, 3.4) / still), 0, 0.5);
    player_free(&player);
}

TEST_LOOP(the_damper_adds_its_loss_without_a_click, 3) {
    float pressure = 0.5F * _i;
    Player player = player_from(STIFF ", 'release': 0.5", 48000);
    player.params[STRING_DAMPER] = pressure;
    player_note(&player, 100);
    player_play(&player, 0.3);
    string_voice_kind.release(player.voice, player.offset);
    player_play(&player, 0.6);
    assert_smooth(&player, 0.3, SMOOTH_DB);
    ck_assert_double_eq_tol(1 / mode_near(&player.sound, 0.35, 100, 20).t60, 1 / 30.0 + pressure / 0.5, 0.01);
    player_free(&player);
}

static void perform(Player *player, double hz, int span) {
    player->offset = 23;
    param_set_initial(&string_params, player->params);
    player_note(player, hz);
    player_run(player, 1000, span);
    player_set(player, PARAM_BEND, -3);
    player_run(player, 2001, span);
    player_set(player, PARAM_DECAY, 0.2F);
    player_run(player, 500, span);
    string_voice_kind.release(player->voice, player->offset);
    player_run(player, 2000, span);
}

TEST_EACH_SIMD(the_samples_do_not_depend_on_where_spans_are_cut) {
    Player whole = player_from(BEATING, 48000), cut = player_from(BEATING, 48000);
    for (int i = 0; i < 4; i++) {
        perform(&whole, 90 * pow(4, i), BLOCK_FRAMES);
        perform(&cut, 90 * pow(4, i), 1 + 6 * i);
        double worst = 0;
        for (int frame = 0; frame < whole.sound.frames; frame++)
            worst = fmax(worst, fabsf(whole.sound.samples[frame] - cut.sound.samples[frame]));
        ck_assert_double_gt(peak_between(&whole.sound, 0, 1), 0.1);
        ck_assert_double_lt(worst, 2e-6);
    }
    player_free(&whole);
    player_free(&cut);
}

// The level decides which voice is stolen, so a render would otherwise change with the block size.
TEST_LOOP(the_level_does_not_depend_on_where_spans_are_cut, 12) {
    Player players[] = {player_from(BEATING, 48000), player_from(BEATING, 48000)};
    for (int i = 0; i < 2; i++)
        player_note(&players[i], 101 * pow(1.4, _i));
    for (int block = 0; block < 300; block++) {
        float levels[2];
        for (int i = 0; i < 2; i++) {
            if (block == 200)
                player_set(&players[i], PARAM_BEND, -7);
            player_run(&players[i], BLOCK_FRAMES, i ? 1 + (block * 7 + _i) % 50 : BLOCK_FRAMES);
            levels[i] = string_voice_kind.level(players[i].voice);
        }
        ck_assert_float_eq_tol(levels[0], levels[1], 1e-6);
    }
    player_free(&players[0]);
    player_free(&players[1]);
}

TEST_LOOP(an_edit_that_changes_nothing_changes_no_sample, 2) {
    Player kept = player_from(BEATING, 48000), edited = player_from(BEATING, 48000);
    player_note(&kept, 150);
    player_run(&kept, 12000, BLOCK_FRAMES);
    player_note(&edited, 150);
    player_run(&edited, _i ? 8011 : 101, BLOCK_FRAMES);
    player_edit(&edited, BEATING);
    player_run(&edited, 12000 - edited.sound.frames, BLOCK_FRAMES);
    for (int frame = 0; frame < 12000; frame += 7)
        ck_assert_float_eq_tol(edited.sound.samples[frame], kept.sound.samples[frame], 1e-6);
    player_free(&kept);
    player_free(&edited);
}

TEST_LOOP(an_edit_reaches_a_ringing_note_and_leaves_no_seam, 8) {
    double hz = 41 * pow(2.6, floor(_i / 2.0));
    Player player = player_from(STIFF, 48000);
    player_note(&player, hz);
    player_run(&player, 48017, BLOCK_FRAMES);
    player_edit(&player, _i % 2 ? DULL
                             "'loss_order': 3, 'decays': [{'hz': 900, 't60': 3}, {'hz': 6000, 't60': 1}]"
                                : DULL "'inharmonicity': 5e-4, 'decays': [{'hz': 100, 't60': 3}]");
    player_play(&player, 1);
    assert_smooth(&player, 1.01, SMOOTH_DB); // the engine's crossfade hides the first moment
    Mode before = mode_near(&(Clip){player.sound.samples, 48000, 48000}, 0, hz, hz / 5);
    Mode after = mode_near(&player.sound, 1, hz, hz / 5);
    ck_assert_double_lt(cents_between(after.hz, hz), 0.05);
    ck_assert_double_eq_tol(after.t60, 3, 0.05);
    ck_assert_double_eq_tol(after.db, before.db - 60 / before.t60, 0.7);
    ck_assert_double_eq_tol(remainder(after.phase - before.phase - TWO_PI * hz, TWO_PI), 0, 0.15);
    player_free(&player);
}

TEST_LOOP(wild_playing_stays_bounded_and_ends, 12) {
    Random random = {_i};
    Player player = player_from(BEATING, _i % 2 ? 22050 : 96000);
    player_note(&player, exp(random_between(&random, log(8), log(8000))));
    for (int move = 0; move < 150; move++) {
        player_set(&player, PARAM_BEND, random_between(&random, -96, 96));
        player_set(&player, PARAM_DECAY, exp(random_between(&random, log(move % 50 ? 1 : 0.01), log(100))));
        player_run(&player, 1 + random_below(&random, move % 10 ? 200 : 9000), BLOCK_FRAMES);
        if (move % 70 == 69)
            player_edit(&player, move < 100 ? STIFF : BEATING);
    }
    string_voice_kind.release(player.voice, player.offset);
    player_play(&player, 2.5);
    ck_assert_double_lt(peak_between(&player.sound, 0, 12), 1);
    ck_assert_float_lt(string_voice_kind.level(player.voice), SILENCE);
    player_free(&player);
}

TEST(bending_and_steady_strings_share_cut_blocks_without_a_change) {
    enum { VOICES = 5, BLOCKS = 40, CUT = 27 };
    Player cut[VOICES], whole[VOICES];
    void *voices[VOICES];
    for (int i = 0; i < 2 * VOICES; i++) {
        Player *player = i < VOICES ? &cut[i] : &whole[i - VOICES];
        *player = player_from(
            "'pitch_hz': 220, 'decays': [{'hz': 220, 't60': 3}], 'beats': [{'partial': 2, 'offset_hz': 2}]",
            22050);
        player_note(player, 200 + 90 * (i % VOICES));
        player_set(player, PARAM_BEND, i % VOICES % 2 ? 12 : 0);
    }
    for (int i = 0; i < VOICES; i++) {
        voices[i] = cut[i].voice;
        player_run(&whole[i], BLOCKS * BLOCK_FRAMES, BLOCK_FRAMES);
    }
    float difference = 0;
    for (int part = 0; part < 2 * BLOCKS; part++) {
        _Alignas(CACHE_LINE) BlockRow rows[VOICES] = {0};
        Span span = {part % 2 ? CUT : 0, part % 2 ? BLOCK_FRAMES : CUT, NULL};
        string_voice_kind.render(voices, VOICES, &span, rows);
        for (int i = 0; i < VOICES; i++)
            for (int frame = span.begin; frame < span.end; frame++)
                difference =
                    fmaxf(difference,
                          fabsf(rows[i][frame] - whole[i].sound.samples[part / 2 * BLOCK_FRAMES + frame]));
    }
    ck_assert_float_lt(difference, 2e-6);
    for (int i = 0; i < VOICES; i++) {
        player_free(&cut[i]);
        player_free(&whole[i]);
    }
}

#include "dsp/base/random.h"
#include "dsp/base/units.h"
#include "dsp/design/string/loss_design.h"
#include "tests/unit/string/player.h"
#include "tests/unit/support/test.h"

#include <stdio.h>
#include <stdlib.h>

enum { PIANO_PARTIALS = 64 };

// A piano's F#2, like the one in Bank and Välimäki's example.
static StringModel *piano_string(int order) {
    StringModel *string = string_model_create();
    string->pitch_hz = 92.2;
    string->inharmonicity = 5.9e-5;
    string->loss_order = order;
    string->decays = (Curve){calloc(PIANO_PARTIALS, sizeof(CurvePoint)), PIANO_PARTIALS};
    for (int k = 1; k <= PIANO_PARTIALS; k++) {
        double hz = k * 92.2 * sqrt((1 + 5.9e-5 * k * k) / (1 + 5.9e-5));
        string->decays.points[k - 1] =
            (CurvePoint){hz, (1 + 0.3 * sin(hz / 500)) / (0.05 + 1.4e-8 * hz * hz)};
    }
    return string;
}

// Straight from the difference equations in section.h.
static double plain_gain(double direct, const LossSection *sections, int count, double depth, double omega) {
    double complex z = cexp(I * omega), sum = 0;
    for (const LossSection *section = sections; section < sections + count; section++) {
        double step = section->step;
        sum += (section->value_gain * step * step + section->slope_gain * step * (z - 1)) /
               ((z - 1) * (z - section->keep) + step * step);
    }
    return cabs(direct + depth * sum);
}

static double decay_error(const StringModel *string, bool unweighted) {
    double rate = 44100, period = rate / string->pitch_hz, sum = 0;
    LossSpec spec = {string->pitch_hz,
                     rate,
                     string->loss_order,
                     &string->decays,
                     &(Curve){&(CurvePoint){0, period}, 1},
                     1e-3,
                     unweighted};
    LossFilter filter;
    ck_assert(loss_filter_design(&spec, &filter));
    double own = 0;
    for (const CurvePoint *point = string->decays.points; point < string->decays.points + PIANO_PARTIALS;
         point++) {
        double gain =
            plain_gain(1 + filter.direct, filter.sections, filter.count, 1, TWO_PI * point->x / rate);
        if (own == 0)
            own = gain / pow(10, -3 / (string->pitch_hz * point->y));
        sum += pow(-3 / (string->pitch_hz * log10(gain / own)) - point->y, 2);
    }
    return sqrt(sum / PIANO_PARTIALS);
}

TEST_LOOP(decay_time_weights_beat_plain_least_squares, 3) {
    StringModel *string = piano_string(2 + 2 * _i);
    ck_assert_double_lt(decay_error(string, false), 0.6 * decay_error(string, true));
    string_model_destroy(string);
}

TEST_LOOP(played_partials_decay_and_stretch_as_asked, 4) {
    static const struct {
        int order;
        double rate, error;
    } CASES[] = {{2, 44100, 0.25}, {8, 48000, 0.015}, {16, 44100, 0.005}, {16, 192000, 0.01}};
    StringModel *string = piano_string(CASES[_i].order);
    Player player = player_for(string, CASES[_i].rate);
    StringPartial promised[PIANO_PARTIALS];
    ck_assert_int_eq(string_patch_partials(player.patch, 92.2, promised, PIANO_PARTIALS), PIANO_PARTIALS);
    player_note(&player, 92.2);
    player_play(&player, 1.5);
    double sum = 0;
    for (int i = 0; i < PIANO_PARTIALS; i++) {
        Mode mode = mode_near(&player.sound, 0, promised[i].hz, 20);
        ck_assert_double_lt(cents_between(mode.hz, promised[i].hz), 0.01);
        ck_assert_double_eq_tol(mode.t60 / promised[i].t60, 1, 0.01);
        ck_assert_double_eq_tol(mode.db, -48, 1.5);
        if (i < 30)
            ck_assert_double_lt(cents_between(mode.hz, string->decays.points[i].x), 1);
        sum += fabs(mode.t60 / curve_at(&string->decays, mode.hz) - 1);
    }
    ck_assert_double_lt(sum / PIANO_PARTIALS, CASES[_i].error);
    player_free(&player);
    string_model_destroy(string);
}

TEST_LOOP(thirty_partials_lie_in_place_at_any_usual_stiffness, 4) {
    double stiffness = 2e-5 * pow(3.5, _i);
    char fields[200];
    snprintf(fields, sizeof fields, "'pitch_hz': 110, 'inharmonicity': %g, 'decays': [{'hz': 110, 't60': 5}]",
             stiffness);
    Player player = player_from(fields, 48000);
    player_note(&player, 85);
    player_play(&player, 1);
    for (int k = 1; k <= 30; k++) {
        double hz = k * 85 * sqrt((1 + stiffness * k * k) / (1 + stiffness));
        ck_assert_double_lt(cents_between(mode_near(&player.sound, 0, hz, 20).hz, hz), 1.5);
    }
    player_free(&player);
}

TEST(a_loop_that_is_bent_a_little_stays_in_tune) {
    StringModel *string = piano_string(8);
    Player player = player_for(string, 48000);
    for (int note = 21; note <= 108; note += 2) {
        double hz = note_to_hz(note), omega = TWO_PI * hz / 48000 * (note % 4 == 1 ? 1.03 : 0.97);
        LoopSpec spec = string_patch_spec(player.patch, hz, 1, 0);
        StringLoop loop;
        string_loop_tune(string_patch_key(player.patch, hz), &spec, &loop);
        string_loop_bend(&loop, omega);
        ck_assert_double_lt(cents_between(string_loop_partial(&loop, 1, omega), omega), 0.05);
    }
    player_free(&player);
    string_model_destroy(string);
}

static double random_scale(Random *random, double low, double high) {
    return exp(random_between(random, log(low), log(high)));
}

static StringModel *random_string(Random *random) {
    StringModel *string = string_model_create();
    string->pitch_hz = random_scale(random, 20, 4000);
    string->inharmonicity = random_below(random, 3) ? random_scale(random, 1e-6, MAX_INHARMONICITY) : 0;
    string->loss_order = 1 + random_below(random, MAX_LOSS_ORDER);
    string->dispersion_order = random_below(random, MAX_DISPERSION_ORDER + 1);
    int count = (int)random_scale(random, 1, MAX_STRING_POINTS);
    string->decays = (Curve){calloc(count, sizeof(CurvePoint)), count};
    double hz = 0, middle = random_scale(random, 0.05, 500), spread = random_scale(random, 1.1, 300);
    for (int i = 0; i < count; i++) {
        hz += random_between(random, 0, 20000.0 / count);
        double t60 = random_scale(random, middle / spread, middle * spread);
        string->decays.points[i] = (CurvePoint){hz, clamp(t60, MIN_T60, MAX_T60)};
    }
    return string;
}

static void assert_passive(const StringLoop *loop, const LoopSpec *spec, bool bent) {
    ck_assert_int_ge(loop->delay, 1);
    ck_assert_double_gt(loop->fraction, 0);
    double highest = 0, longest = 0;
    for (int i = 0; i <= 1000; i++) {
        double omega = M_PI * pow(i / 1000.0, 2.5);
        highest = fmax(highest, plain_gain(loop->direct, loop->key->loss.sections, loop->key->loss.count,
                                           loop->depth, omega));
    }
    ck_assert_double_lt(highest, 1);
    double omega = 0;
    for (int k = 1; k <= 40 && (omega = string_loop_partial(loop, k, omega + TWO_PI * spec->hz / spec->rate));
         k++) {
        RoundTrip trip = string_loop_trip(loop, omega);
        longest = fmax(longest, LN_1000 * trip.delay / (-log(trip.gain) * spec->rate));
    }
    ck_assert_msg(bent || longest <= 2 * spec->longest,
                  "%g Hz at %g Hz with decay %g rings for %g s, not %g s", spec->hz, spec->rate, spec->decay,
                  longest, spec->longest);
}

TEST_LOOP(random_decays_never_give_a_growing_loop, 40) {
    Random random = {_i};
    StringModel *string = random_string(&random);
    Player player = player_for(string, random_scale(&random, MIN_RATE, MAX_RATE));
    for (int trial = 0; trial < 12; trial++) {
        double hz = string_patch_playable(player.patch, random_scale(&random, 8, 12000));
        double bent =
            trial % 3 ? hz : string_patch_playable(player.patch, hz * random_scale(&random, 0.05, 20));
        LoopSpec spec =
            string_patch_spec(player.patch, bent, trial % 2 ? 1 : random_scale(&random, 0.001, 100), 0);
        StringLoop loop;
        string_loop_tune(string_patch_key(player.patch, hz), &spec, &loop);
        assert_passive(&loop, &spec, bent != hz);
    }
    player_note(&player, string->pitch_hz);
    player_play(&player, 1);
    ck_assert_double_le(rms_between(&player.sound, 0.5, 1), 1.1 * rms_between(&player.sound, 0, 0.5));
    player_free(&player);
    string_model_destroy(string);
}

TEST(the_proof_finds_a_spike_that_a_grid_would_miss) {
    double radius = 1 - 1e-5, omega = 0.7321, step = cabs(1 - radius * cexp(I * omega)), found;
    LossFilter filter = {
        .count = 1, .direct = -0.1, .sections = {{step, radius * radius - step * step, 0, 1e-5F}}};
    double highest = 0;
    for (int i = -5000; i <= 5000; i++)
        highest = fmax(highest, plain_gain(0.9, filter.sections, 1, 1, omega + i * 2e-8));
    double bound = loss_filter_prove_peak(&filter, 1, 1e-4, &found);
    ck_assert_double_gt(highest, 1.1);
    ck_assert_double_ge(bound, highest);
    ck_assert_double_le(bound, highest + 2e-4);
    ck_assert_double_eq_tol(found, omega, 1e-4);
}

TEST_LOOP(only_decays_that_cannot_be_followed_get_a_remark, 2) {
    StringModel *string = piano_string(16);
    for (int i = 0; _i && i < PIANO_PARTIALS; i++)
        string->decays.points[i].y = i % 3 == 2 ? 200 : 0.05;
    Remarks remarks = {0};
    StringPatch *patch;
    ASSERT_OK(patch = string_patch_design(string, 48000, &remarks, &error));
    ck_assert_int_eq(remarks.count, _i);
    ck_assert(!_i || strstr(remarks.lines[0], "nearest stable string"));
    string_patch_destroy(patch);
    string_model_destroy(string);
}

#include "dsp/base/random.h"
#include "protocol/profiles/bell/codec.h"
#include "protocol/profiles/bell/fit.h"
#include "tests/unit/analysis/strikes.h"
#include "tests/unit/support/test.h"

#include <stdlib.h>

enum { RATE = 22050 };

static const Mode BELL[] = {{312, 6, -18, 0.3},  {313.1, 5, -21, 2},  {741, 3, -14, -1},
                            {1530, 1.5, -20, 1}, {2904, 0.7, -24, 0}, {4410, 0.3, -22, -2}};

// Through the printed profile, as a user gets it. It frees the take.
static BellModel *fit_bell(Clip take, FitOptions options, Remarks *remarks) {
    cJSON *json;
    ASSERT_OK(
        (json = bell_profile_fit(&(Fit){.take = &take, .options = options, .remarks = remarks}, &error)));
    char *text = json_print(json, JSON_READABLE);
    ck_assert_uint_lt(strlen(text), 60000);
    BellModel *bell;
    ASSERT_OK((bell = bell_profile_decode(json, &error)));
    free(text);
    cJSON_Delete(json);
    clip_free(&take);
    return bell;
}

static Clip strike(double seconds, double noise) {
    return strike_create(BELL, COUNT_OF(BELL), seconds, RATE, noise, 1);
}

// `tolerance` is a share of each mode's decay and amplitude, and for its frequency, of its bandwidth.
static void assert_holds(const BellModel *bell, const Mode *modes, int count, double tolerance) {
    for (const Mode *wanted = modes; wanted < modes + count; wanted++) {
        Mode mode = nearest_mode(bell->modes, bell->mode_count, *wanted);
        ck_assert_double_eq_tol(mode.hz, wanted->hz, tolerance * LN_1000 / M_PI / wanted->t60);
        ck_assert_double_eq_tol(mode.t60 / wanted->t60, 1, tolerance);
        ck_assert_double_eq_tol(db_to_gain(mode.db - wanted->db), 1, tolerance);
        ck_assert_double_eq_tol(remainder(mode.phase - wanted->phase, TWO_PI), 0, tolerance);
    }
}

static void assert_remarked(const Remarks *remarks, const char *words) {
    bool found = false;
    for (int i = 0; i < remarks->count; i++)
        found = found || strstr(remarks->lines[i], words);
    ck_assert_msg(found, "no remark has \"%s\"", words);
}

static double level_db(const Clip *clip, double from, double to) {
    double energy = 0;
    for (int n = (int)(from * clip->rate); n < (int)(to * clip->rate); n++)
        energy += clip->samples[n] * clip->samples[n];
    return gain_to_db(sqrt(energy / ((to - from) * clip->rate)));
}

// The model by the formula, less the recording if there is one.
static Clip play(const BellModel *bell, double seconds, double rate, const Clip *recording) {
    Clip clip = strike_create(bell->modes, bell->mode_count, seconds, rate, 0, 0);
    const Clip *residual = &bell->excitations[0].residual;
    for (int n = 0; n < residual->frames; n++)
        clip.samples[n] += residual->samples[n];
    for (int n = 0; recording && n < min_int(clip.frames, recording->frames); n++)
        clip.samples[n] -= recording->samples[n];
    return clip;
}

TEST_LOOP(random_bells_come_back_from_noise, 16) {
    static const double RATES[] = {22050, 44100, 48000, 96000};
    Random random = {_i};
    Mode modes[40];
    int count = 0;
    double hz = random_between(&random, 70, 900), t60 = random_between(&random, 2, 15);
    while (hz < 9000 && count + 2 <= COUNT_OF(modes)) {
        for (int twin = random_below(&random, 2); twin >= 0; twin--)
            modes[count++] = (Mode){hz + twin * random_between(&random, 0.7, 3) * (1 + 2 / t60),
                                    t60 * random_between(&random, 0.7, 1.3),
                                    random_between(&random, -36, -20), random_between(&random, -M_PI, M_PI)};
        hz *= random_between(&random, 1.1, 1.8);
        t60 *= random_between(&random, 0.7, 0.95);
    }
    Clip take = strike_create(modes, count, random_between(&random, 1.5, 4), RATES[_i % 4], 3e-4, _i);
    BellModel *bell = fit_bell(take, (FitOptions){0}, NULL);
    assert_holds(bell, modes, count, 0.03);
    ck_assert_int_eq(bell->mode_count, count);
    bell_model_destroy(bell);
}

TEST_EACH_SIMD(a_noiseless_bell_gives_its_own_modes_and_no_residual) {
    Remarks remarks = {0};
    BellModel *bell = fit_bell(strike(2, 0), (FitOptions){0}, &remarks);
    assert_holds(bell, BELL, COUNT_OF(BELL), 0.003);
    ck_assert_int_eq(bell->mode_count, COUNT_OF(BELL));
    ck_assert_int_eq(bell->excitations[0].residual.frames, 0);
    ck_assert_int_eq(remarks.count, 0);
    bell_model_destroy(bell);
}

TEST_LOOP(a_cut_tail_rings_on_as_the_bell_would, 3) {
    BellModel *bell = fit_bell(strike(0.25 * (_i + 2), 3e-5), (FitOptions){0}, NULL);
    assert_holds(bell, BELL, COUNT_OF(BELL), 0.05);
    bell_model_destroy(bell);
}

TEST_LOOP(a_faded_tail_does_not_swell_again, 3) {
    Clip take = strike(2, 1e-4);
    for (int n = 0; n < take.frames; n++)
        take.samples[n] *= fmin(1, (take.frames - n) / (0.3 * (1 + 2 * _i) * RATE));
    double before_fade = level_db(&take, 1, 1.5);
    Remarks remarks = {0};
    BellModel *bell = fit_bell(take, (FitOptions){0}, &remarks);
    assert_remarked(&remarks, "fades out");
    Clip sound = play(bell, 5, RATE, NULL);
    ck_assert_double_eq_tol(level_db(&sound, 1, 1.5), before_fade, 0.5);
    for (int i = 0; i < 12; i++)
        ck_assert_double_lt(level_db(&sound, 2 + i / 4.0, 2.25 + i / 4.0), before_fade - 20);
    clip_free(&sound);
    bell_model_destroy(bell);
}

TEST_LOOP(mains_hum_is_left_out, 2) {
    double mains = _i ? 59.97 : 50.04;
    Clip take = strike(3, 1e-4);
    for (int n = 0; n < take.frames; n++)
        for (int harmonic = 1; harmonic < 10; harmonic += 2)
            take.samples[n] += 0.02 / harmonic * sin(TWO_PI * harmonic * mains * n / RATE + harmonic);
    Remarks remarks = {0};
    BellModel *bell = fit_bell(take, (FitOptions){0}, &remarks);
    assert_holds(bell, BELL, COUNT_OF(BELL), 0.02);
    ck_assert_int_eq(bell->mode_count, COUNT_OF(BELL));
    assert_remarked(&remarks, _i ? "60 Hz" : "50 Hz");
    bell_model_destroy(bell);
}

TEST(a_whine_in_the_background_is_left_out) {
    Clip take = strike(5, 1e-4);
    for (int n = 0; n < take.frames; n++)
        take.samples[n] += 0.003 * sin(TWO_PI * 3333 * n / RATE);
    BellModel *bell = fit_bell(take, (FitOptions){0}, NULL);
    assert_holds(bell, BELL, COUNT_OF(BELL), 0.01);
    for (int i = 0; i < bell->mode_count; i++)
        ck_assert_double_lt(bell->modes[i].t60, 7);
    bell_model_destroy(bell);
}

TEST(a_partial_on_a_mains_harmonic_is_kept) {
    Mode modes[] = {{100, 12, -20, 0}, {240, 9, -14, 0}, {600, 5, -20, 0}};
    BellModel *bell = fit_bell(strike_create(modes, 3, 2, RATE, 1e-4, 1), (FitOptions){0}, NULL);
    assert_holds(bell, modes, 3, 0.01);
    bell_model_destroy(bell);
}

TEST_LOOP(clipping_is_seen_through, 2) {
    Clip take = strike(2, 1e-4);
    double limit = _i ? 0.25 : 0.4; // of a peak of 0.55
    for (int n = 0; n < take.frames; n++)
        take.samples[n] = clamp(take.samples[n], -limit, limit);
    BellModel *bell = fit_bell(take, (FitOptions){0}, NULL);
    assert_holds(bell, BELL, COUNT_OF(BELL), 0.03);
    ck_assert_int_le(bell->mode_count, COUNT_OF(BELL) + 2);
    bell_model_destroy(bell);
}

// A swell is best matched by two huge modes that cancel.
TEST_LOOP(a_soft_attack_gives_no_huge_modes, 3) {
    Clip take = strike_create((Mode[]){{440, 2, -12, 0}}, 1, 2, RATE, 0, 0);
    double peak = 0;
    for (int n = 0; n < take.frames; n++) {
        take.samples[n] *= pow((double)n / RATE, 0.5 * (1 + _i));
        peak = fmax(peak, take.samples[n]);
    }
    double level = level_db(&take, 0.2, 1);
    BellModel *bell = fit_bell(take, (FitOptions){0}, NULL);
    for (int i = 0; i < bell->mode_count; i++)
        ck_assert_double_lt(bell->modes[i].db, gain_to_db(peak) + 9);
    Clip sound = play(bell, 1, RATE, NULL);
    ck_assert_double_eq_tol(level_db(&sound, 0.2, 1), level, 0.3);
    clip_free(&sound);
    bell_model_destroy(bell);
}

TEST(few_modes_go_to_what_is_heard) {
    // The twin has more energy than the high partial, but its neighbour masks it; the rumble is not heard.
    Mode modes[] = {{400, 3, -12, 0}, {3000, 3, -32, 0}, {430, 3, -28, 0}, {24, 3, -20, 0}};
    BellModel *bell = fit_bell(strike_create(modes, 4, 2, RATE, 1e-5, 1), (FitOptions){.modes = 2}, NULL);
    ck_assert_int_eq(bell->mode_count, 2);
    assert_holds(bell, modes, 2, 0.05);
    bell_model_destroy(bell);
}

static Clip strike_with_clank(double rate) {
    Clip take = strike_create(BELL, COUNT_OF(BELL), 1, rate, 1e-5, 1);
    Random random = {2};
    for (int n = 0; n < 0.06 * rate; n++)
        take.samples[n] += 0.1 * random_normal(&random) * exp(-60 * n / rate);
    return take;
}

TEST(the_residual_holds_what_modes_cannot) {
    Clip take = strike_with_clank(RATE);
    BellModel *bell = fit_bell(strike_with_clank(RATE), (FitOptions){.modes = 6}, NULL);
    const Clip *residual = &bell->excitations[0].residual;
    ck_assert_double_le(clip_seconds(residual), 0.1);
    ck_assert_double_lt(fabsf(residual->samples[residual->frames - 1]), 1e-6);
    Clip left = play(bell, 1, RATE, &take);
    ck_assert_double_lt(level_db(&left, 0, 1), level_db(&take, 0, 1) - 45);
    clip_free(&left);
    clip_free(&take);
    bell_model_destroy(bell);
}

TEST_LOOP(a_click_at_the_start_gives_no_modes, 3) {
    Clip take = strike(2, 3e-4);
    memset(take.samples, 0, sizeof(float) << 2 * _i);
    BellModel *bell = fit_bell(take, (FitOptions){0}, NULL);
    assert_holds(bell, BELL, COUNT_OF(BELL), 0.02);
    ck_assert_int_eq(bell->mode_count, COUNT_OF(BELL));
    bell_model_destroy(bell);
}

TEST(a_sound_shorter_than_the_residual_still_gets_modes) {
    Mode modes[] = {{900, 0.05, -6, 0}, {2500, 0.02, -12, 0}};
    BellModel *bell = fit_bell(strike_create(modes, 2, 0.3, RATE, 1e-4, 1), (FitOptions){0}, NULL);
    assert_holds(bell, modes, 2, 0.02);
    bell_model_destroy(bell);
}

TEST(options_set_the_pitch_and_the_model_and_keep_audio_out) {
    FitOptions options = {.pitch_hz = 333, .modes = 6, .model = "Waveguide", .figures_only = true};
    BellModel *bell = fit_bell(strike_with_clank(RATE), options, NULL);
    ck_assert_double_eq(bell->pitch_hz, 333);
    ck_assert_int_eq(bell->structure, BELL_WAVEGUIDE);
    ck_assert_int_eq(bell->excitations[0].type, EXCITE_IMPULSE);
    bell_model_destroy(bell);
}

TEST(a_waveguide_keeps_its_level_without_phases) {
    // The first two nearly cancel, and in phase they would be far too loud.
    Mode modes[] = {
        {500, 3, -12, 0}, {500.1, 2, -12, 3}, {900, 3, -24, 1}, {903, 2.5, -27, -2}, {1200, 1, -26, 2}};
    Clip take = strike_create(modes, COUNT_OF(modes), 3, RATE, 1e-5, 1);
    double level = level_db(&take, 0, 1);
    BellModel *bell = fit_bell(take, (FitOptions){.model = "waveguide"}, NULL);
    ck_assert_int_eq(bell->mode_count, 4);
    for (int i = 0; i < bell->mode_count; i++)
        ck_assert_double_eq(bell->modes[i].phase, 0);
    ck_assert_double_eq_tol(bell->modes[2].hz - bell->modes[1].hz, 3, 0.01);
    ck_assert_double_eq_tol(bell->modes[3].t60, 1, 0.01);
    Clip sound = play(bell, 1, RATE, NULL);
    ck_assert_double_eq_tol(level_db(&sound, 0, 1), level, 1);
    clip_free(&sound);
    bell_model_destroy(bell);
}

TEST(ratios_that_no_loop_has_get_a_remark) {
    Mode modes[] = {{500, 3, -18, 0}, {1000, 2, -18, 0}, {1200, 1.5, -18, 0}};
    Remarks remarks = {0};
    Clip take = strike_create(modes, COUNT_OF(modes), 1, RATE, 1e-5, 1);
    bell_model_destroy(fit_bell(take, (FitOptions){.model = "waveguide"}, &remarks));
    assert_remarked(&remarks, "1:2.00:2.40");
}

TEST(the_most_modes_at_the_highest_rate_fit_one_packet) {
    enum { COUNT = 600 };
    static Mode modes[COUNT];
    Random random = {3};
    for (int i = 0; i < COUNT; i++)
        modes[i] = (Mode){200 + 30 * i + random_between(&random, 0, 9), random_between(&random, 0.5, 1),
                          random_between(&random, -55, -45), random_between(&random, -3, 0)};
    modes[0].db = -10; // or they would pass for noise
    Clip take = strike_create(modes, COUNT, 0.3, MAX_RATE, 1e-6, 1);
    BellModel *bell = fit_bell(take, (FitOptions){.modes = MAX_MODES}, NULL);
    ck_assert_int_eq(bell->mode_count, MAX_MODES);
    ck_assert_int_gt(bell->excitations[0].residual.frames, 0);
    bell_model_destroy(bell);
}

TEST_LOOP(noise_of_any_colour_and_silence_are_refused, 12) {
    static const double SMOOTHING[] = {0, 0.9, 0.999, -0.95};
    Clip take = strike_create(NULL, 0, 2, RATE, _i == 11 ? 0 : 0.01, _i);
    for (int n = 1; n < take.frames; n++)
        take.samples[n] += SMOOTHING[_i % 4] * take.samples[n - 1];
    for (int n = 0; n < take.frames; n++)
        take.samples[n] *= exp(-pow(_i - _i % 4, 1.5) * n / RATE);
    ASSERT_REFUSED(bell_profile_fit(&(Fit){.take = &take}, &error), "nothing in the recording rings");
    clip_free(&take);
}

TEST(hum_alone_is_refused) {
    Clip take = strike_create((Mode[]){{50, 1e9, -30, 0}, {100, 1e9, -28, 1}}, 2, 2, RATE, 1e-3, 1);
    ASSERT_REFUSED(bell_profile_fit(&(Fit){.take = &take}, &error), "only hum");
    clip_free(&take);
}

TEST(a_steady_tone_is_made_to_decay) {
    Remarks remarks = {0};
    Clip take = strike_create(&(Mode){440, 1e9, -6, 0}, 1, 2, RATE, 0, 1);
    BellModel *bell = fit_bell(take, (FitOptions){0}, &remarks);
    for (int i = 0; i < bell->mode_count; i++)
        ck_assert_double_le(bell->modes[i].t60, 30);
    assert_remarked(&remarks, "hardly decays");
    ck_assert_int_eq(remarks.count, 1);
    bell_model_destroy(bell);
}

TEST(a_scrap_of_sound_and_an_unknown_model_are_refused) {
    Clip take = strike(0.005, 0);
    ASSERT_REFUSED(bell_profile_fit(&(Fit){.take = &take}, &error), "too short");
    ASSERT_REFUSED(bell_profile_fit(&(Fit){.take = &take, .options.model = "tube"}, &error), "\"tube\"");
    clip_free(&take);
}

typedef struct {
    int calls_left;
    double done;
} Watcher;

static bool watch(void *context, double done) {
    Watcher *watcher = context;
    ck_assert_double_ge(done, watcher->done);
    ck_assert_double_le(done, 1);
    ck_assert_int_gt(watcher->calls_left, 0);
    watcher->done = done;
    return --watcher->calls_left > 0;
}

TEST_LOOP(a_fit_stops_when_told_to, 8) {
    Clip take = strike(1, 1e-4);
    Watcher watcher = {1 + 4 * _i, 0};
    Fit fit = {.take = &take, .progress = watch, .progress_context = &watcher};
    ASSERT_REFUSED(bell_profile_fit(&fit, &error), "cancelled");
    clip_free(&take);
}

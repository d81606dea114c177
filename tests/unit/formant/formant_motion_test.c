// What a formant voice sings while its parameters move and its profile is edited.
#include "dsp/base/random.h"
#include "tests/unit/formant/singer.h"

#include <stdio.h>

#define VOWEL_A                                                                                         \
    "'formants': [{'hz': 650, 'bandwidth': 80}, {'hz': 1080, 'bandwidth': 90, 'db': -6}, {'hz': 2650, " \
    "'bandwidth': 120, 'db': -7}]"
#define VOWEL_I "'formants': [{'hz': 290, 'bandwidth': 40}, {'hz': 1870, 'bandwidth': 90, 'db': -15}]"
#define A_TO_I VOWEL_A ", 'vowels': [{" VOWEL_A "}, {" VOWEL_I "}]"

static float sound[RATE], other[RATE];

TEST_EACH_SIMD(parameters_move_each_formant) {
    Singer singer = singer_create(
        singer_profile("'formants': [{'hz': 1000, 'bandwidth': 100}, {'hz': 3000, 'bandwidth': 200}]"), RATE);
    singer_start(&singer, 100, 0);
    const struct {
        const char *name;
        float value;
        double hz, amplitude;
    } steps[] = {
        {"f2_gain", -20, 3000, 0.1},   {"f2_width", 0.5F, 3100, 0.025},
        {"f1_shift", -12, 500, 1},     {"shift", 12, 6100, 0.025},
        {"width", 2, 1100, M_SQRT1_2}, {"f1_hz", 1500, 1500, 1},
        {"f1_hz", 0, 1000, 1},         {"f1_width", 0.2F, 1100, gaussian_response(2.5)},
    };
    for (int i = 0; i < COUNT_OF(steps); i++) {
        singer_set(&singer, steps[i].name, steps[i].value);
        ck_assert_double_eq_tol(steady_tone(&singer, singer_steady(&singer), steps[i].hz), steps[i].amplitude,
                                1e-3);
    }
    singer_destroy(&singer);
}

TEST_EACH_SIMD(a_morph_passes_through_its_vowels) {
    Singer singer = singer_create(
        singer_profile(
            VOWEL_A
            ", 'vowels': [{'formants': [{'hz': 400, 'bandwidth': 50}]},"
            "{'formants': [{'hz': 1600, 'bandwidth': 200, 'db': -12}, {'hz': 5000, 'bandwidth': 100}]},"
            "{'formants': [{'hz': 1600, 'bandwidth': 200, 'db': -12, 'shape': {'am_depth': 1, 'am_spacing': "
            "4}}]}]"),
        RATE);
    singer_start(&singer, 100, 0);
    const double points[][3] = {
        {0, 400, 1},       {0, 5000, 0},   {0.25, 800, db_to_gain(-6)},       {0.25, 900, db_to_gain(-6) / 4},
        {0.25, 5000, 0.5}, {0.5, 5000, 1}, {0.75, 2400, db_to_gain(-12) / 4}, {1, 2400, db_to_gain(-12) / 2},
        {1, 5000, 0},
    };
    for (int i = 0; i < COUNT_OF(points); i++) {
        singer_set(&singer, "morph", (float)points[i][0]);
        ck_assert_double_eq_tol(steady_tone(&singer, singer_steady(&singer), points[i][1]), points[i][2],
                                1e-3);
    }
    singer_destroy(&singer);
}

// The fields are tested against their formulas, and take another way to their sound.
TEST_EACH_SIMD(shape_parameters_sound_as_the_fields_that_they_add_to) {
    const struct {
        const char *before, *name;
        float value;
        const char *after;
    } moves[] = {
        {"", "lookup", -0.7F, "'lookup': -0.7"},
        {"'lookup': 0.5", "lookup", 2, "'lookup': 1"},
        {"'distortion': 2", "distortion", 5, "'distortion': 7"},
        {"'distortion': 2, 'pm_depth': 1", "distortion", -2, "'pm_depth': 1"},
        {"'am_spacing': 3", "am_depth", 1, "'am_spacing': 3, 'am_depth': 1"},
        {"'am_depth': 1", "am_spacing", 2, "'am_spacing': 4, 'am_depth': 1"},
        {"'prototype': 'hamming'", "pm_depth", 3, "'prototype': 'hamming', 'pm_depth': 3"},
        {"'prototype': 'blackman', 'lookup': 0.3", "distortion", 2,
         "'prototype': 'blackman', 'lookup': 0.3, 'distortion': 2"},
        {"'skirts': [{'width': 4, 'db': -20}]", "skirt_gain", 14, "'skirts': [{'width': 4, 'db': -6}]"},
        {"'skirts': [{'width': 4, 'db': -6}]", "skirt_width", 2, "'skirts': [{'width': 8, 'db': -6}]"},
    };
    const char *format =
        "'shape': {%s}, 'formants': [{'hz': 150, 'bandwidth': 100}, {'hz': 2000, 'bandwidth': 200}]";
    for (int i = 0; i < COUNT_OF(moves); i++) {
        double tones[2][60];
        for (int moved = 0; moved < 2; moved++) {
            Singer singer =
                singer_create(singer_profile(format, moved ? moves[i].before : moves[i].after), RATE);
            singer_start(&singer, 50, 0);
            singer_sing(&singer, NULL, 1000);
            if (moved)
                singer_set(&singer, moves[i].name, moves[i].value);
            singer_sing(&singer, NULL, 9000);
            singer_sing(&singer, sound, 4800);
            for (int k = 0; k < COUNT_OF(tones[0]); k++)
                tones[moved][k] = cabs(tone_in(sound, 4800, RATE, 50 * k));
            singer_destroy(&singer);
        }
        for (int k = 0; k < COUNT_OF(tones[0]); k++)
            ck_assert_msg(fabs(tones[0][k] - tones[1][k]) < 4e-3, "%s at %d Hz: %g, not %g", moves[i].after,
                          50 * k, tones[1][k], tones[0][k]);
    }
}

// A click would spread far above the highest formant.
static void assert_no_click(const float *samples, int frames) {
    double peak = peak_of(samples, frames);
    for (int at = 0; at + 512 <= frames; at += 128)
        ck_assert_double_lt(rms_in_band(samples + at, 512, RATE, 4500, RATE, 0), db_to_gain(-70) * peak);
}

TEST_LOOP(a_fast_morph_makes_no_click, 3) {
    const int blocks[] = {1, 4, 30};
    Singer singer = singer_create(singer_profile(A_TO_I), RATE);
    singer_start(&singer, 147, 0);
    for (int block = 0; block < 300; block++) {
        double there = clamp((block - 60.0) / blocks[_i], 0, 1),
               back = clamp((block - 180.0) / blocks[_i], 0, 1);
        singer_set(&singer, "morph", (float)(there - back));
        singer_sing(&singer, sound + block * BLOCK_FRAMES, BLOCK_FRAMES);
    }
    assert_no_click(sound, 300 * BLOCK_FRAMES);
    singer_destroy(&singer);
}

TEST(a_bend_reaches_a_very_low_note_at_once) {
    Singer singer = singer_create(singer_profile("'formants': [{'hz': 1024, 'bandwidth': 100}]"), RATE);
    singer_start(&singer, 1, 0);
    singer_sing(&singer, NULL, RATE / 10);
    singer_set(&singer, "bend", 96);
    ck_assert_double_eq_tol(steady_tone(&singer, singer_steady(&singer), 1024), 1, 1e-3);
    singer_destroy(&singer);
}

TEST(an_edit_carries_on_in_phase) {
    const char *fields = "'vibrato_cents': 40, 'jitter_cents': 10, 'attack': 0.3, 'model': 'additive'";
    for (int edits = 0; edits < 2; edits++) {
        Singer singer = singer_create(singer_profile("%s, " VOWEL_A, fields), RATE);
        singer_start(&singer, 147, 3);
        for (int part = 0; part < 8; part++) {
            singer_sing(&singer, (edits ? other : sound) + part * 2001, 2001);
            if (part == 5)
                singer_release(&singer);
            if (edits)
                singer_carry_on(&singer, singer_profile("%s, " VOWEL_A, fields));
        }
        singer_destroy(&singer);
    }
    for (int n = 0; n < 8 * 2001; n++)
        other[n] -= sound[n];
    ck_assert_double_lt(peak_of(other, 8 * 2001), 1e-5);
}

TEST(an_edit_is_heard_without_a_click) {
    Singer singer = singer_create(singer_profile(VOWEL_A), RATE);
    singer_start(&singer, 145, 0);
    singer_sing(&singer, sound, 5000);
    singer_carry_on(&singer, singer_profile("'model': 'additive', 'formants': [{'hz': 290, 'bandwidth': 30}, "
                                            "{'hz': 870, 'bandwidth': 90, 'ratio': 1.5}]"));
    singer_sing(&singer, sound + 5000, 5000);
    assert_no_click(sound, 10000);
    const float *steady = singer_steady(&singer);
    ck_assert_double_eq_tol(steady_tone(&singer, steady, 290), 1, 1e-3);
    ck_assert_double_eq_tol(steady_tone(&singer, steady, 870), 1, 1e-3);
    singer_destroy(&singer);
}

// Often an end of the range.
static double extreme(Random *random, double low, double high) {
    int choice = random_below(random, 4);
    return choice == 0   ? low
           : choice == 1 ? high
           : low > 0     ? low * pow(high / low, random_between(random, 0, 1))
                         : random_between(random, low, high);
}

static void write_random_formants(char *text, Random *random, bool steady) {
    const char *windows[] = {"gaussian", "gaussian",        "hann",     "hamming",
                             "blackman", "blackman-harris", "bartlett", "rectangular"};
    text += sprintf(text, "'formants': [");
    for (int left = 1 + random_below(random, steady ? 2 : 5); left > 0; left--) {
        text += sprintf(text, "{'hz': %g, ", extreme(random, 20, 20000));
        text += sprintf(text, "'bandwidth': %g, 'tracks_pitch': %s, ", extreme(random, 20, 8000),
                        left == 3 ? "true" : "false");
        if (!steady) {
            text += sprintf(text, "'ratio': %g, ", extreme(random, 0.125, 16));
            text +=
                sprintf(text, "'envelope': [{'seconds': 0.01, 'level': 0}, {'seconds': %g, 'level': 1}], ",
                        extreme(random, 0.0100001, 3600));
        }
        text += sprintf(text, "'shape': {'skirts': [{'width': %g, 'db': -6}]", extreme(random, 1, 40));
        const struct {
            const char *key;
            double low, high;
        } controls[] = {{"lookup", -1, 1},
                        {"distortion", 0, 10},
                        {"am_depth", 0, 2},
                        {"am_spacing", 0.25, 6},
                        {"pm_depth", -6, 6}};
        for (int i = 0; i < COUNT_OF(controls); i++)
            if (random_below(random, 3) == 0)
                text += sprintf(text, ", '%s': %g", controls[i].key,
                                extreme(random, controls[i].low, controls[i].high));
        text += sprintf(text, ", 'prototype': '%s'}}%s", windows[random_below(random, COUNT_OF(windows))],
                        left > 1 ? "," : "]");
    }
}

static void assert_no_aliasing(int seed) {
    Random random = {seed};
    char formants[4096];
    write_random_formants(formants, &random, true);
    double rate = seed % 2 ? 22050 : RATE, pitch = random_between(&random, 70, 700);
    Singer singer = singer_create(singer_profile("%s", formants), rate);
    singer.params[FORMANT_SHIFT] = seed % 3 ? (float)random_between(&random, -12, 12) : 0;
    for (int param = FORMANT_SKIRT_GAIN; seed >= 60 && param <= FORMANT_PM_DEPTH; param++) {
        const ParamSpec *spec = param_spec(&formant_params, param);
        if (random_below(&random, 2))
            singer.params[param] = (float)extreme(&random, spec->min, spec->max);
    }
    singer_start(&singer, pitch, 0);
    const float *steady = singer_steady(&singer);
    double all = rms_in_band(steady, (int)rate / 2, rate, 0, rate, 0),
           stray = rms_in_band(steady, (int)rate / 2, rate, 0, rate, pitch);
    ck_assert_msg(stray < db_to_gain(-60) * fmax(all, 1), "%.1f dB: %s", gain_to_db(stray / fmax(all, 1)),
                  formants);
    singer_destroy(&singer);
}

TEST(no_setting_aliases) {
    for (int seed = 0; seed < 90; seed++)
        assert_no_aliasing(seed);
}

enum { WILD_STEPS = 12, WILD_STEP_FRAMES = 1500, WILD_FRAMES = WILD_STEPS * WILD_STEP_FRAMES };

// Sings with random settings, which change as it goes. `cuts` may be NULL, for spans that are as long as can
// be.
static void sing_wildly(uint64_t seed, Random *cuts, float *out) {
    Random random = {seed};
    char formants[2][4096];
    for (int i = 0; i < 2; i++)
        write_random_formants(formants[i], &random, false);
    Singer singer = singer_create(
        singer_profile("'model': '%s', 'release': 0.01, 'darkening': 1, %s, 'vowels': [{%s}, {%s}]",
                       seed % 2 ? "additive" : "global", formants[0], formants[0], formants[1]),
        seed % 3 ? RATE : MIN_RATE);
    singer.frame = random_below(&random, BLOCK_FRAMES);
    singer.velocity = seed % 5 ? 1 : 0.5F;
    singer_start(&singer,
                 seed % 4 ? random_between(&random, 50, 900) : extreme(&random, MIN_NOTE_HZ, MAX_NOTE_HZ),
                 seed);
    const char *names[] = {"bend",         "morph",    "shift",      "width",      "vibrato",
                           "vibrato_rate", "jitter",   "breath",     "f1_hz",      "f1_width",
                           "f2_shift",     "f2_gain",  "lookup",     "distortion", "am_depth",
                           "am_spacing",   "pm_depth", "skirt_gain", "skirt_width"};
    for (int step = 0; step < WILD_STEPS; step++) {
        for (int left = WILD_STEP_FRAMES, frames; left > 0; left -= frames, out += frames) {
            frames = cuts ? min_int(left, 1 + random_below(cuts, 90)) : left;
            singer_sing(&singer, out, frames);
        }
        const char *name = names[random_below(&random, COUNT_OF(names))];
        const ParamSpec *spec = param_spec(&formant_params, param_find(&formant_params, name));
        singer_set(&singer, name, (float)extreme(&random, spec->min, spec->max));
        if (step == WILD_STEPS - 2)
            singer_release(&singer);
    }
    ck_assert_float_lt(formant_voice_kind.level(singer.voice), SILENCE);
    singer_destroy(&singer);
}

TEST_EACH_SIMD(any_setting_is_bounded_ends_and_ignores_where_spans_are_cut) {
    for (uint64_t seed = 0; seed < 40; seed++) {
        sing_wildly(seed, NULL, sound);
        sing_wildly(seed, &(Random){seed}, other);
        // Five formants, one raised by 24 dB, in which every harmonic of a note at 8 Hz may peak at once.
        double peak = peak_of(sound, WILD_FRAMES);
        ck_assert_double_lt(peak, 20 * (RATE / 2.0) / 8);
        for (int n = 0; n < WILD_FRAMES; n++)
            other[n] -= sound[n];
        ck_assert_msg(peak_of(other, WILD_FRAMES) <= 1e-5 * peak, "seed %d", (int)seed);
    }
}

// What a formant voice sings while its settings stand still.
#include "dsp/base/random.h"
#include "dsp/voices/formant/grain_table.h"
#include "tests/unit/formant/singer.h"

#include <stdio.h>

#define ONE_FORMANT "'formants': [{'hz': 1000, 'bandwidth': 400}]"

static float sound[4 * RATE], other[4 * RATE];

// Equations 5 and 6 of the paper, summed over every pulse in plain arithmetic.
static double plain_voice(double seconds, double pitch, double hz, double bandwidth) {
    double sum = 0, fall = M_PI * M_PI / log(4);
    for (int pulse = (int)fmax(0, (seconds - 2 / bandwidth) * pitch); pulse <= seconds * pitch; pulse++) {
        double time = seconds - 1 / bandwidth - pulse / pitch;
        sum += exp(-fall * pow(time * bandwidth, 2)) * cos(TWO_PI * hz * time);
    }
    return sum * bandwidth / pitch * sqrt(fall / M_PI);
}

TEST_EACH_SIMD(samples_are_the_sum_of_gaussian_grains) {
    Random random = {1};
    const double rates[] = {22050, 44100, 192000};
    for (int trial = 0; trial < 36; trial++) {
        double rate = rates[trial % 3],
               bandwidth = trial < 6 ? 20 : 20 * exp2(random_between(&random, 0, 6.5));
        double hz = random_between(&random, 2.5 * bandwidth, fmin(20000, rate / 2 - 2.5 * bandwidth - 100));
        double pitch = hz / ceil(hz / (40 * exp2(random_between(&random, 0, 4))));
        Singer singer = singer_create(
            singer_profile("'formants': [{'hz': %.9g, 'bandwidth': %.9g}]", hz, bandwidth), rate);
        singer.params[FORMANT_SHIFT] = trial % 2 ? 1e-9F : 0;
        singer.frame = random_below(&random, BLOCK_FRAMES);
        singer_start(&singer, pitch, 0);
        int frames = (int)(0.12 * rate);
        singer_sing(&singer, sound, frames);
        double worst = 0;
        for (int n = 0; n < frames; n += 3)
            worst = fmax(worst, fabs(sound[n] - plain_voice(n / rate, pitch, hz, bandwidth)));
        ck_assert_msg(worst < 4e-3 * peak_of(sound, frames), "%g Hz, %g wide at %g: off by %g", hz, bandwidth,
                      rate, worst);
        singer_destroy(&singer);
    }
}

// Equation 5 again, for one pulse whose grain has a complex weight.
static double plain_grain(double frames, double centre, double bandwidth, double complex weight) {
    double fall = M_PI * M_PI / log(4);
    return bandwidth * sqrt(fall / M_PI) * exp(-fall * pow(frames * bandwidth, 2)) *
           creal(weight * cexp(I * TWO_PI * centre * frames));
}

TEST_EACH_SIMD(a_pulse_from_the_table_is_its_grains_wherever_it_falls) {
    static GrainTable table;
    Random random = {4};
    for (int trial = 0; trial < 40; trial++) {
        double hz = 300 * exp2(random_between(&random, 0, 5)),
               bandwidth = 100 * exp2(random_between(&random, 0, 3));
        Singer singer = singer_create(
            singer_profile(
                "'shape': {'skirts': [{'width': 5, 'db': 0}]}, 'formants': [{'hz': %.9g, 'bandwidth': %.9g}]",
                hz, bandwidth),
            RATE);
        GrainSet set;
        GrainRequest request = grains_initial_request(singer.patch, 0, 0);
        request.low_rate_allowed = trial % 2;
        KERNEL_PICK(grains_plan)(&set, singer.patch, &request);
        KERNEL_PICK(grain_table_fill)(&table, &set);
        PerFormant real = {(float)random_between(&random, -1, 1)}, imaginary = {0.5F};
        Pulse pulse = {.frame = 800 + random_below(&random, 64),
                       .fraction = (float)random_between(&random, 0, 1),
                       .gain = 2,
                       .formants = 1,
                       .weights_real = real,
                       .weights_imaginary = imaginary};
        for (GrainRate rate = 0; rate < GRAIN_RATE_COUNT; rate++) {
            ck_assert_int_eq(table.rates[rate].formants, set.carriers[rate].formants);
            if (!set.carriers[rate].formants)
                continue;
            memset(sound, 0, sizeof(float) * 2000);
            KERNEL_PICK(grain_table_add)(sound, rate, &table, &set, &pulse);
            double worst = 0;
            for (int n = 0; n < 2000; n++) {
                double wanted = 0, frames = n * grain_rate_step(rate) - pulse.frame - (double)pulse.fraction;
                for (int l = 0; l < 2; l++)
                    if (set.layers[l].formants[rate])
                        wanted += plain_grain(frames, hz / RATE, (l ? 5 : 1) * bandwidth / RATE,
                                              real[0] + I * imaginary[0]);
                worst = fmax(worst, fabs(sound[n] - wanted));
            }
            // A grain ends where it is 62 dB down.
            ck_assert_double_lt(worst,
                                1e-3 * peak_of(sound, 2000) + 1e-3 * plain_grain(0, 0, bandwidth / RATE, 1));
        }
        singer_destroy(&singer);
    }
}

TEST(overlapping_formants_add_with_no_notch) {
    for (int additive = 0; additive < 2; additive++) {
        Singer singer = singer_create(
            singer_profile("'model': '%s', 'formants': [{'hz': 1000, 'bandwidth': 120, 'envelope': "
                           "[{'seconds': 0, 'level': 1}]}, {'hz': 1200, 'bandwidth': 330}]",
                           additive ? "additive" : "global"),
            RATE);
        singer_start(&singer, 25, 0);
        const float *steady = singer_steady(&singer);
        for (int hz = 900; hz <= 1400; hz += 25)
            ck_assert_double_eq_tol(
                steady_tone(&singer, steady, hz),
                gaussian_response((hz - 1000) / 120.0) + gaussian_response((hz - 1200) / 330.0), 1e-3);
        singer_destroy(&singer);
    }
}

TEST(a_wide_low_formant_leaves_no_offset) {
    const char *shapes[] = {"", "'prototype': 'rectangular'",
                            "'pm_depth': 2, 'skirts': [{'width': 4, 'db': -6}]"};
    for (int i = 0; i < 2 * COUNT_OF(shapes); i++) {
        Singer singer = singer_create(
            singer_profile("'shape': {%s}, 'formants': [{'hz': 200, 'bandwidth': 500}]", shapes[i / 2]),
            RATE);
        singer.params[FORMANT_SHIFT] = (float)(i % 2);
        singer_start(&singer, 130, 0);
        ck_assert_double_lt(steady_tone(&singer, singer_steady(&singer), 0), 2e-3);
        singer_destroy(&singer);
    }
}

TEST(pitch_levels_and_tracking_follow_the_note) {
    Singer singer =
        singer_create(singer_profile("'pitch_levels': [{'hz': 200, 'db': 0}, {'hz': 600, 'db': -12}],"
                                     "'formants': [{'hz': 300, 'bandwidth': 60, 'tracks_pitch': true}]"),
                      RATE);
    singer_start(&singer, 150, 0);
    ck_assert_double_eq_tol(steady_tone(&singer, singer_steady(&singer), 300), 1, 1e-3);
    singer_set(&singer, "bend", (float)ratio_to_semitones(400 / 150.0));
    ck_assert_double_eq_tol(steady_tone(&singer, singer_steady(&singer), 400), db_to_gain(-6), 1e-3);
    singer_destroy(&singer);
}

TEST_EACH_SIMD(additive_formants_have_their_own_envelopes_and_pitches) {
    const char *format = "'model': 'additive', 'shape': {'prototype': '%s'}, 'formants': ["
                         "{'hz': 1000, 'bandwidth': 50, 'db': %d, 'envelope': [%s]}, {'hz': 5130, "
                         "'bandwidth': 80, 'db': %d, 'ratio': 1.5}]";
    CurvePoint points[] = {{0.03, 0.2}, {0.05, 1}, {0.052, 0.1}, {0.06, 0.7}, {0.2, 0.3}};
    char envelope[400] = "";
    for (int i = 0; i < COUNT_OF(points); i++)
        sprintf(envelope + strlen(envelope), "%s{'seconds': %g, 'level': %g}", i ? "," : "", points[i].x,
                points[i].y);
    for (int shaped = 0; shaped < 2; shaped++) {
        const char *prototype = shaped ? "blackman" : "gaussian";
        for (int flat = 0; flat < 2; flat++) {
            Singer singer =
                singer_create(singer_profile(format, prototype, 0, flat ? "" : envelope, -144), RATE);
            singer_start(&singer, 200, 0);
            singer_sing(&singer, flat ? other : sound, RATE / 4);
            singer_destroy(&singer);
        }
        double worst = 0;
        for (int n = 0; n < RATE / 4; n++)
            worst = fmax(worst, fabs(sound[n] - other[n] * curve_at(&(Curve){points, COUNT_OF(points)},
                                                                    (double)n / RATE)));
        ck_assert_double_lt(worst, 1e-3);

        Singer singer = singer_create(singer_profile(format, prototype, -144, "", 0), RATE);
        singer_start(&singer, 180, 0);
        ck_assert_double_eq_tol(steady_tone(&singer, singer_steady(&singer), 19 * 1.5 * 180), 1, 1e-3);
        singer_destroy(&singer);
    }
}

TEST(a_held_voice_ends_with_its_envelopes) {
    Singer singer = singer_create(
        singer_profile("'model': 'additive', 'formants': [{'hz': 500, 'bandwidth': 90, 'envelope': "
                       "[{'seconds': 0, 'level': 1}, {'seconds': 0.2, 'level': 0}]}]"),
        RATE);
    singer_start(&singer, 100, 0);
    singer_sing(&singer, NULL, 140 * BLOCK_FRAMES);
    ck_assert_float_gt(formant_voice_kind.level(singer.voice), SILENCE);
    singer_sing(&singer, NULL, 11 * BLOCK_FRAMES);
    ck_assert_float_lt(formant_voice_kind.level(singer.voice), SILENCE);
    singer_destroy(&singer);
}

TEST_EACH_SIMD(attack_and_release_take_their_times) {
    Singer singer = singer_create(singer_profile("'attack': 0.1, 'release': 0.1, " ONE_FORMANT), RATE);
    singer.params[FORMANT_ATTACK] = 0.1F;
    singer.params[PARAM_DECAY] = 3;
    singer_start(&singer, 1000, 0);
    singer_sing(&singer, sound, RATE / 4);
    ck_assert_double_eq_tol(cabs(tone_in(sound + RATE / 10 - 240, 480, RATE, 1000)), 0.5, 0.01);
    ck_assert_double_eq_tol(cabs(tone_in(sound + RATE / 5, 480, RATE, 1000)), 1, 0.01);
    singer_release(&singer);
    singer_sing(&singer, sound, RATE * 4 / 10);
    ck_assert_double_eq_tol(cabs(tone_in(sound + RATE * 15 / 100 - 240, 480, RATE, 1000)), 0.5, 0.01);
    ck_assert_double_eq(peak_of(sound + RATE * 3 / 10 + 1, 1000), 0);
    ck_assert_float_lt(formant_voice_kind.level(singer.voice), SILENCE);
    singer_destroy(&singer);
}

enum { TRACK_RATE = 200, TRACK_LENGTH = 20 * TRACK_RATE };

// The cents by which a note at 1000 Hz is off, from the phase of its fundamental.
static void track_pitch(const char *fields, uint64_t seed, float *cents) {
    enum { STEP = RATE / TRACK_RATE };
    Singer singer = singer_create(singer_profile("%s, " ONE_FORMANT, fields), RATE);
    singer_start(&singer, 1000, seed);
    singer_sing(&singer, NULL, 2 * STEP);
    double complex last = 0;
    for (int i = -1; i < TRACK_LENGTH; i++) {
        singer_sing(&singer, sound, STEP);
        double complex now = tone_in(sound, STEP, RATE, 1000);
        if (i >= 0)
            cents[i] = (float)(1200 * log2(1 + carg(now / last) / TWO_PI * TRACK_RATE / 1000));
        last = now;
    }
    singer_destroy(&singer);
}

TEST(vibrato_has_its_depth_rate_and_onset) {
    track_pitch("'vibrato_cents': 50, 'vibrato_hz': 6, 'vibrato_onset': 2", 1, other);
    ck_assert_double_eq_tol(cabs(tone_in(other + 2 * TRACK_RATE, 10 * TRACK_RATE, TRACK_RATE, 6)), 50, 0.5);
    ck_assert_double_eq_tol(cabs(tone_in(other, 2 * TRACK_RATE, TRACK_RATE, 6)), 25, 1);
}

TEST(the_pitch_follows_its_contour) {
    track_pitch("'contour': [{'seconds': 1, 'cents': -100}, {'seconds': 3, 'cents': 60}]", 1, other);
    const double points[][2] = {{0.5, -100}, {2, -20}, {10, 60}};
    for (int i = 0; i < COUNT_OF(points); i++)
        ck_assert_double_eq_tol(other[(int)(points[i][0] * TRACK_RATE)], points[i][1], 2);
}

TEST(breathiness_scales_the_noise_of_one_formant) {
    Singer singer = singer_create(
        singer_profile("'breath': 0.2, 'formants': [{'hz': 1000, 'bandwidth': 400, 'breathiness': 4}, "
                       "{'hz': 4000, 'bandwidth': 400, 'breathiness': 0.25}]"),
        RATE);
    singer_start(&singer, 250, 7);
    singer_sing(&singer, sound, 4 * RATE);
    for (int high = 0; high < 2; high++)
        ck_assert_double_eq_tol(rms_in_band(sound, 4 * RATE, RATE, 2500 * high, 2500 + 3000 * high, 250) /
                                    rms_in_band(sound, 4 * RATE, RATE, 2500 * high, 2500 + 3000 * high, 0),
                                high ? 0.2 : 0.5, 0.05);
    singer_destroy(&singer);
}

TEST(jitter_has_equal_power_in_each_octave_and_follows_the_seed) {
    static float tracks[3][TRACK_LENGTH];
    for (int i = 0; i < 3; i++)
        track_pitch("'jitter_cents': 20", i / 2, tracks[i]);
    ck_assert_mem_eq(tracks[0], tracks[1], sizeof tracks[0]);
    double power = 0, apart = 0;
    for (int i = 0; i < TRACK_LENGTH; i++) {
        power += (pow(tracks[0][i], 2) + pow(tracks[2][i], 2)) / (2 * TRACK_LENGTH);
        apart += pow(tracks[0][i] - tracks[2][i], 2) / TRACK_LENGTH;
    }
    ck_assert_double_eq_tol(sqrt(power), 20, 3);
    ck_assert_double_gt(sqrt(apart), 20);
    double slow = rms_in_band(tracks[0], TRACK_LENGTH, TRACK_RATE, 0.5, 2, 0);
    ck_assert_double_eq_tol(gain_to_db(rms_in_band(tracks[0], TRACK_LENGTH, TRACK_RATE, 2, 8, 0) / slow), 0,
                            3);
}

TEST_EACH_SIMD(breath_trades_harmonics_for_noise_in_the_formant) {
    double voiced = 0;
    for (int halves = 0; halves <= 2; halves++) {
        Singer singer = singer_create(singer_profile("'breath': %g, " ONE_FORMANT, halves / 2.0), RATE);
        singer_start(&singer, 250, 7);
        singer_sing(&singer, sound, 4 * RATE);
        double all = rms_in_band(sound, 4 * RATE, RATE, 0, RATE, 0),
               noise = rms_in_band(sound, 4 * RATE, RATE, 0, RATE, 250);
        voiced = halves ? voiced : all;
        ck_assert_double_eq_tol(all / voiced, 1, 0.06);
        ck_assert_double_eq_tol(noise / voiced, halves / 2.0 * sqrt(1 - 20 / 250.0), 0.06);
        ck_assert_double_lt(rms_in_band(sound, 4 * RATE, RATE, 2000, RATE, 0), 1e-3 * all);
        singer_destroy(&singer);
    }
}

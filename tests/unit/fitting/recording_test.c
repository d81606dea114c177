#include "dsp/analysis/recording/closeness.h"
#include "dsp/analysis/recording/instrument.h"
#include "dsp/analysis/recording/spectrogram.h"
#include "dsp/base/random.h"
#include "server/audio_files/reader.h"
#include "tests/unit/support/test.h"

#include <stdlib.h>

enum { RATE = 24000 };

static Clip hiss(double seconds, double level) {
    Clip clip;
    Random random = {7};
    ASSERT_OK(clip_create(&clip, (int)(seconds * RATE), RATE, &error));
    for (int i = 0; i < clip.frames; i++)
        clip.samples[i] = level * random_normal(&random);
    return clip;
}

static void add_mode(Clip *clip, double start, double hz, double t60, double level) {
    for (int i = (int)(start * RATE), age = 0; i < clip->frames; i++, age++)
        clip->samples[i] += level * exp(-LN_1000 * age / RATE / t60) * sin(TWO_PI * hz * age / RATE);
}

TEST_LOOP(finds_each_strike_of_a_bell_that_still_rings, 8) {
    Random random = {_i};
    Clip clip = hiss(4, 1e-3);
    double times[3], hz = random_between(&random, 150, 900), t60 = random_between(&random, 1, 12);
    for (int strike = 0; strike < 3; strike++) {
        times[strike] = 1.2 * strike + random_between(&random, 0.1, 0.6);
        double level = random_between(&random, 0.05, 0.1);
        for (int k = 1; k <= 6; k++)
            add_mode(&clip, times[strike], hz * pow(k, 1.37), t60 / k, level);
    }
    Sounds sounds;
    ASSERT_OK(sounds_find_strikes(&clip, &(Thumps){0}, &sounds, &error));
    ck_assert_int_eq(sounds.count, 3);
    for (int strike = 0; strike < 3; strike++) {
        ck_assert_double_eq_tol((double)sounds.items[strike].onset / RATE, times[strike],
                                strike ? 0.02 : 0.001);
        ck_assert(strike == 0 || sounds.items[strike - 1].end <= times[strike] * RATE);
    }
    free(sounds.items);
    clip_free(&clip);
}

TEST_LOOP(deep_beats_and_a_late_tick_are_not_strikes, 8) {
    Clip clip = hiss(5, 1e-4);
    add_mode(&clip, 0.1, 440, 6, 0.4);
    add_mode(&clip, 0.1, 440 + 0.3 * pow(2, _i), 6, 0.4);
    clip.samples[3 * RATE] += 0.05F;
    Sounds sounds;
    ASSERT_OK(sounds_find_strikes(&clip, &(Thumps){0}, &sounds, &error));
    ck_assert_int_eq(sounds.count, 1);
    ck_assert_int_eq(sounds.items[0].end, clip.frames);
    free(sounds.items);
    clip_free(&clip);
}

TEST_LOOP(a_slow_attack_at_the_start_of_a_file_is_kept, 6) {
    Clip clip = hiss(1, 0);
    add_mode(&clip, 0, 300, 2, 0.5);
    for (int i = 0, rise = (_i + 1) * RATE / 100; i < rise; i++)
        clip.samples[i] *= 0.1 + 0.9 * pow((double)i / rise, 4);
    Sounds sounds;
    ASSERT_OK(sounds_find_strikes(&clip, &(Thumps){0}, &sounds, &error));
    ck_assert_int_lt(sounds.items[0].onset, RATE / 1000);
    free(sounds.items);
    clip_free(&clip);
}

TEST(held_sounds_are_split_at_pauses_but_not_at_dips) {
    Clip clip = hiss(3, 1e-3);
    for (int i = 0; i < clip.frames; i++) {
        double t = (double)i / RATE;
        if ((t > 0.3 && t < 0.8) || (t > 0.85 && t < 1.3) || (t > 2 && t < 2.6))
            clip.samples[i] += 0.3 * sin(TWO_PI * 200 * t);
    }
    Sounds sounds;
    ASSERT_OK(sounds_find_held(&clip, &(Thumps){0}, &sounds, &error));
    ck_assert_int_eq(sounds.count, 2);
    ck_assert_double_eq_tol((double)sounds.items[0].onset / RATE, 0.3, 0.002);
    ck_assert_double_eq_tol((double)sounds.items[0].end / RATE, 1.3, 0.02);
    ck_assert_double_eq_tol((double)sounds.items[1].onset / RATE, 2, 0.002);
    free(sounds.items);
    clip_free(&clip);
}

// A low tone in rumble, or with a `hz` of 0 a clap.
static void add_thump(Clip *clip, double start, double hz, Random *random) {
    double t60 = random_between(random, 0.1, 0.45), rumble[3] = {0};
    for (int i = (int)(start * RATE), age = 0; i < clip->frames; i++, age++) {
        double noise = random_normal(random), in = noise;
        for (int pole = 0; pole < 3; pole++)
            in = rumble[pole] += 0.03 * (in - rumble[pole]);
        double sample = hz ? 0.6 * sin(TWO_PI * hz * age / RATE) + 3 * in : 0.25 * noise;
        clip->samples[i] += sample * exp(-LN_1000 * age / RATE / t60) * fmin(1, age / (0.002 * RATE));
    }
}

static void add_instrument(Clip *clip, TakeShape shape, double start, double hz, double level) {
    for (int k = 1; k <= 6 && shape != TAKE_HELD; k++)
        add_mode(clip, start, hz * pow(k, 1.2), (shape == TAKE_STRIKE ? 4 : 0.3) / sqrt(k), level / sqrt(k));
    for (int age = 0; shape == TAKE_HELD && age < RATE; age++) {
        double phase = TWO_PI * hz * (age + 0.02 * RATE / 35 * sin(35.0 * age / RATE)) / RATE;
        for (int k = 1; k <= 6; k++)
            clip->samples[(int)(start * RATE) + age] += level / k * sin(k * phase);
    }
}

static double strongest_onset(const Clip *clip, TakeShape shape, int *thump) {
    Sounds sounds;
    ASSERT_OK(sounds_find_instrument(clip, shape, 0, &sounds, thump, &error));
    Sound best = sounds.items[0];
    for (int i = 1; i < sounds.count; i++)
        best = sounds.items[i].energy > best.energy ? sounds.items[i] : best;
    free(sounds.items);
    return (double)best.onset / RATE;
}

enum { THUMP_CASES = 36 };

TEST_LOOP(the_instrument_is_found_beside_louder_thumps, THUMP_CASES) {
    Random random = {_i};
    TakeShape shape = _i % 3;
    bool before = _i / 3 % 3 != 0, after = _i / 3 % 3 != 1, clap = shape != TAKE_RESPONSE && _i / 9 % 4 == 3;
    Clip clip = hiss(3.5, 3e-5);
    double level = db_to_gain(random_between(&random, clap || shape == TAKE_RESPONSE ? -34 : -44, -22));
    add_instrument(&clip, shape, 1.2, random_between(&random, 180, 700), level);
    if (before)
        add_thump(&clip, random_between(&random, 0, 0.85), clap ? 0 : random_between(&random, 40, 200),
                  &random);
    if (after)
        add_thump(&clip, random_between(&random, 1.9, 3.3), clap ? 0 : random_between(&random, 40, 200),
                  &random);
    int thump;
    ck_assert_double_eq_tol(strongest_onset(&clip, shape, &thump), 1.2, 0.02);
    clip_free(&clip);
}

// A drum among hum, a tick and a rustle.
TEST_LOOP(a_brief_low_instrument_is_no_thump_beside_mere_noises, 4) {
    Random random = {_i};
    Clip clip = hiss(3, 1e-4);
    add_mode(&clip, 0, 50, 1e9, _i % 2 * 0.01);
    add_mode(&clip, 1, 100 + 40 * _i, 0.4, 0.5);
    clip.samples[RATE / 2] += 0.1F;
    for (int i = 0; i < RATE; i++)
        clip.samples[2 * RATE + i] += 0.02 * exp(-3.0 * i / RATE) * random_normal(&random);
    int thump;
    ck_assert_double_eq_tol(strongest_onset(&clip, TAKE_STRIKE, &thump), 1, 0.005);
    ck_assert_int_eq(thump, -1);
    clip_free(&clip);
}

TEST_LOOP(the_ringing_tail_of_a_sharp_pluck_is_no_rival_to_it, 4) {
    Clip clip = hiss(2, 1e-5);
    for (int k = 1; k <= 4; k++)
        add_mode(&clip, 0.1, (100 << _i) * k, 0.5 / k, 0.4 / k);
    add_mode(&clip, 0.1, 310, 3, 0.006);
    add_mode(&clip, 0.1, 311.5, 3, -0.006); // it beats, so it swells after the pluck
    int thump;
    ck_assert_double_eq_tol(strongest_onset(&clip, TAKE_STRIKE, &thump), 0.1, 0.002);
    clip_free(&clip);
}

TEST(a_model_at_half_the_level_is_6_db_off_but_has_the_timbre) {
    Clip recording = hiss(1, 0.2), model = hiss(1, 0.1);
    Closeness closeness;
    ASSERT_OK(closeness_measure(&recording, &model, &closeness, &error));
    ck_assert_double_eq_tol(closeness.null_db, 6.02, 0.01);
    ck_assert_double_eq_tol(closeness.spectrogram_db, 6.02, 0.05);
    ck_assert_double_eq_tol(closeness.timbre_db, 0, 0.001);
    ck_assert_double_eq_tol(closeness.response_db, 0, 0.001);
    clip_free(&recording);
    clip_free(&model);
}

TEST(a_spectrogram_shows_a_sine_at_its_frequency_and_level) {
    Clip clip = hiss(1, 0);
    add_mode(&clip, 0, 2000, 1e9, 0.1);
    Spectrogram picture;
    ASSERT_OK(
        spectrogram_measure(&clip, (Bands){BANDS_LOGARITHMIC, 500, 8000, 5}, 0.1, 0.25, &picture, &error));
    const float *middle = picture.db + 2 * 5;
    ck_assert_double_eq_tol(middle[2], -20, 0.1);
    ck_assert(middle[0] < -100 && middle[1] < -40 && middle[3] < -40);
    free(picture.db);
    clip_free(&clip);
}

// Sun's format has the simplest header: 16-bit stereo at 8 kHz, with a sine on the left and its half on the
// right.
TEST_LOOP(the_reader_resamples_without_delay_in_pieces_of_any_size, 3) {
    enum { FRAMES = 5000, HEADER = 24 };
    static unsigned char file[HEADER + 4 * FRAMES] = ".snd\0\0\0\x18\0\0\x4E\x20\0\0\0\3\0\0\x1F\x40\0\0\0\2";
    for (int i = 0; i < 2 * FRAMES; i++) {
        int frame = i / 2;
        uint16_t sample = (int16_t)lround((i % 2 ? 8192 : 16384) * sin(TWO_PI * 440 * frame / 8000));
        file[HEADER + 2 * i] = sample >> 8;
        file[HEADER + 2 * i + 1] = sample & 0xFF;
    }
    AudioReader *reader;
    ASSERT_OK((reader = audio_reader_open(&(AudioSource){"sine.au", file, sizeof file}, 48000, &error)));
    ck_assert_int_eq(audio_reader_channels(reader), 2);
    static float output[2 * 60000];
    int frames = 0, piece = (int[]){1, 64, 20000}[_i];
    Error failure;
    for (int count = piece; count == piece; frames += count)
        count = audio_reader_read(reader, output + 2 * frames, piece, &failure);
    ck_assert_int_eq(frames, 6 * FRAMES);
    double worst = 0;
    for (int i = 1000; i < frames - 1000; i++) {
        double expected = 0.5 * sin(TWO_PI * 440 * i / 48000);
        worst = fmax(worst, fmax(fabs(output[2 * i] - expected), fabs(output[2 * i + 1] - expected / 2)));
    }
    ck_assert_double_lt(worst, 2e-4);
    audio_reader_close(reader);
}

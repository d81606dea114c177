// The fit, on vowels from a cascade of resonators, which shares nothing with the voice.
#include "dsp/analysis/formant/formant_fit.h"
#include "dsp/analysis/recording/closeness.h"
#include "dsp/base/random.h"
#include "dsp/voices/audition.h"
#include "protocol/profiles/profile.h"
#include "tests/unit/formant/singer.h"

#include <stdlib.h>

typedef struct {
    double rate, seconds, pitch, vibrato_cents;
    double formants[4];
    double rise_cents; // from its start to its end
} Spoken;

// Ordinary spoken vowels: a, i, u, e and o.
static const Spoken VOWELS[] = {
    {44100, 1.5, 110, 0, {730, 1090, 2440, 3400}, 0}, {22050, 2, 130, 60, {270, 2290, 3010, 3700}, 0},
    {96000, 0.3, 98, 0, {300, 870, 2240, 3300}, 0},   {48000, 2, 210, 40, {610, 2330, 2990, 4100}, 0},
    {44100, 1, 62, 0, {570, 840, 2410, 3300}, 0},
};

static Clip speak(const Spoken *spoken) {
    Clip clip;
    ASSERT_OK(clip_create(&clip, (int)(spoken->seconds * spoken->rate), spoken->rate, &error));
    int harmonics = (int)(9000 / spoken->pitch);
    double phase = 0.1, source = 0, past[4][2] = {{0}};
    for (int n = 0; n < clip.frames; n++) {
        phase += M_PI * spoken->pitch / clip.rate *
                 exp2(spoken->vibrato_cents / 1200 * sin(TWO_PI * 5.8 * n / clip.rate) +
                      spoken->rise_cents / 1200 * ((double)n / clip.frames - 0.5));
        double pulses = sin((2 * harmonics + 1) * phase) / sin(phase) - 1;
        double value = source += TWO_PI * 150 / clip.rate * (0.01 * pulses - source);
        for (int k = 0; k < 4; k++) {
            double radius = exp(-M_PI * (70 + 20 * k) / clip.rate),
                   pull = 2 * radius * cos(TWO_PI * spoken->formants[k] / clip.rate);
            value = (1 - pull + radius * radius) * value + pull * past[k][0] - radius * radius * past[k][1];
            past[k][1] = past[k][0];
            past[k][0] = value;
        }
        clip.samples[n] = (float)(value * fmin(1, n / (0.04 * clip.rate)));
    }
    return clip;
}

// Through a profile, which shows that every fitted figure is within its range. The caller releases it.
static Profile *fitted(const Fit *fit, Error *error) {
    cJSON *json = profile_kind_named("formant")->fit(fit, error);
    return json ? profile_from_json(json, error) : NULL;
}

static double rms_of(const Clip *clip) {
    return rms_in_band(clip->samples + clip->frames / 2, clip->frames / 2, clip->rate, 30, clip->rate, 0);
}

static void assert_sounds_like(const Profile *profile, const Clip *take, double timbre_db) {
    Clip sung;
    Closeness closeness;
    ASSERT_OK(clip_create(&sung, take->frames, take->rate, &error) &&
              profile_audition(profile, &sung, &error) && closeness_measure(take, &sung, &closeness, &error));
    ck_assert_double_lt(closeness.timbre_db, timbre_db);
    ck_assert_double_eq_tol(gain_to_db(rms_of(&sung) / rms_of(take)), 0, 1);
    clip_free(&sung);
}

TEST_LOOP(a_vowel_gives_back_its_pitch_vibrato_and_formants, COUNT_OF(VOWELS)) {
    const Spoken *spoken = &VOWELS[_i];
    Clip take = speak(spoken);
    Profile *profile;
    ASSERT_OK((profile = fitted(&(Fit){.take = &take}, &error)));
    const FormantModel *model = profile->zones[0].model;
    ck_assert_double_eq_tol(1200 * log2(model->pitch_hz / spoken->pitch), 0, 1 + spoken->vibrato_cents / 8);
    ck_assert_double_eq_tol(model->delivery.vibrato_cents, spoken->vibrato_cents, 4);
    if (spoken->vibrato_cents > 0)
        ck_assert_double_eq_tol(model->delivery.vibrato_hz, 5.8, 0.1);
    ck_assert_double_lt(model->delivery.jitter_cents, 4);
    ck_assert_double_eq(model->delivery.breath, 0);
    ck_assert_int_le(model->own.formant_count, 6);
    for (int k = 0; k < 3; k++)
        ck_assert_double_eq_tol(model->own.formants[k].hz, spoken->formants[k], spoken->pitch / 2);
    assert_sounds_like(profile, &take, 1);
    profile_release(profile);
    clip_free(&take);
}

TEST_LOOP(high_voices_keep_their_octave, 4) {
    Spoken spoken = {44100, 1, 400 * pow(1.45, _i), 30, {850, 1220, 2810, 3900}, 0};
    Clip take = speak(&spoken);
    Profile *profile;
    ASSERT_OK((profile = fitted(&(Fit){.take = &take}, &error)));
    ck_assert_double_eq_tol(1200 * log2(profile->pitch_hz / spoken.pitch), 0, 5);
    assert_sounds_like(profile, &take, 1.5);
    profile_release(profile);
    clip_free(&take);
}

TEST(jitter_and_breath_come_back) {
    Singer singer = singer_create(
        singer_profile(
            "'jitter_cents': 15, 'breath': 0.15, 'shape': {'skirts': [{'width': 5, 'db': -9}]},"
            "'formants': [{'hz': 600, 'bandwidth': 90}, {'hz': 1200, 'bandwidth': 110, 'db': -6}]"),
        RATE);
    Clip take;
    ASSERT_OK(clip_create(&take, 5 * RATE, RATE, &error));
    singer_start(&singer, 150, 11);
    singer_sing(&singer, take.samples, take.frames);
    static FormantModel model;
    ASSERT_OK(formant_fit(&(Fit){.take = &take}, &model, &error));
    ck_assert_double_eq_tol(model.delivery.jitter_cents, 15, 4);
    ck_assert_double_eq_tol(model.delivery.breath, 0.15, 0.05);
    ck_assert_double_eq(model.delivery.vibrato_cents, 0);
    clip_free(&take);
    singer_destroy(&singer);
}

TEST(a_gliding_pitch_is_followed_and_then_comes_to_the_note) {
    Clip take = speak(&(Spoken){44100, 0.6, 200, 0, {730, 1090, 2440, 3400}, 700});
    Profile *profile;
    ASSERT_OK((profile = fitted(&(Fit){.take = &take}, &error)));
    FormantModel *model = profile->zones[0].model;
    Curve contour = {model->contour, model->contour_count};
    for (int tenths = 1; tenths <= 5; tenths++)
        ck_assert_double_eq_tol(1200 * log2(model->pitch_hz / 200) + curve_at(&contour, tenths / 10.0),
                                700 * (tenths / 6.0 - 0.5), 12);
    ck_assert_double_eq(curve_at(&contour, 1), 0);
    ck_assert_double_lt(model->delivery.jitter_cents, 4);
    Clip sung;
    Closeness closeness;
    ASSERT_OK(clip_create(&sung, take.frames, take.rate, &error) &&
              profile_audition(profile, &sung, &error) &&
              closeness_measure(&take, &sung, &closeness, &error));
    ck_assert_double_lt(closeness.timbre_db, 1.5);
    profile_release(profile);
    clip_free(&take);
    clip_free(&sung);
}

TEST(a_faint_top_is_kept) {
    Clip take = speak(&(Spoken){RATE, 1, 130, 0, {300, 870, 2240, 3300}, 0}), sung;
    Random random = {2};
    double hiss = rms_of(&take) * db_to_gain(-45);
    for (int n = 0; n < take.frames; n++)
        take.samples[n] += (float)(hiss * random_normal(&random));
    Profile *profile;
    ASSERT_OK((profile = fitted(&(Fit){.take = &take}, &error)) &&
              clip_create(&sung, take.frames, RATE, &error) && profile_audition(profile, &sung, &error));
    ck_assert_double_eq_tol(gain_to_db(rms_in_band(sung.samples, RATE, RATE, 6000, 12000, 0) /
                                       rms_in_band(take.samples, RATE, RATE, 6000, 12000, 0)),
                            0, 2);
    profile_release(profile);
    clip_free(&take);
    clip_free(&sung);
}

static bool stop_halfway(void *context, double done) {
    (void)context;
    return done < 0.5;
}

TEST(options_are_followed) {
    Clip take = speak(&VOWELS[0]);
    Profile *profile;
    ASSERT_OK((profile = fitted(&(Fit){&take, .options = {.pitch_hz = 115, .modes = 2, .model = "Additive"}},
                                &error)));
    const FormantModel *model = profile->zones[0].model;
    ck_assert(model->additive);
    ck_assert_int_eq(model->own.formant_count, 2);
    ck_assert_double_eq_tol(model->pitch_hz, 110, 0.1);
    profile_release(profile);
    ASSERT_REFUSED(fitted(&(Fit){&take, .options.model = "modal"}, &error), "modal");
    ASSERT_REFUSED(fitted(&(Fit){&take, .options.pitch_hz = 9000}, &error), "9000 Hz");
    ASSERT_REFUSED(fitted(&(Fit){&take, .progress = stop_halfway}, &error), "cancelled");
    clip_free(&take);
}

TEST(a_sound_with_no_voiced_part_is_refused) {
    Clip take;
    Random random = {5};
    ASSERT_OK(clip_create(&take, 2 * RATE, RATE, &error));
    ASSERT_REFUSED(fitted(&(Fit){.take = &take}, &error), "no voiced part");
    take.samples[0] = 1;
    ASSERT_REFUSED(fitted(&(Fit){.take = &take}, &error), "no voiced part");
    ASSERT_REFUSED(fitted(&(Fit){.take = &(Clip){take.samples, 1, RATE}}, &error), "no voiced part");

    // White noise, a rumble, and whispers through one resonance.
    const double resonances[][2] = {{0, 20000}, {0, 20}, {700, 130}, {2500, 200}};
    for (int i = 0; i < COUNT_OF(resonances); i++) {
        double complex state = 0,
                       pole = cexp((I * TWO_PI * resonances[i][0] - M_PI * resonances[i][1]) / RATE);
        for (int n = 0; n < take.frames; n++)
            take.samples[n] = (float)creal(state = state * pole + 0.01 * random_normal(&random));
        ASSERT_REFUSED(fitted(&(Fit){.take = &take}, &error), "no voiced part");
    }
    clip_free(&take);
}

#include "dsp/base/random.h"
#include "tests/unit/bell/ringer.h"
#include "tests/unit/bow/tone.h"

// With a loud hum under its note, and a twin beside it.
static const Mode BOWL[] = {{110, 20, -20, 1}, {220, 8, -24, 2},  {221.5, 6, -30, 0},
                            {610, 4, -18, -1}, {1144, 2, -24, 3}, {1804, 1, -24, 0}};
static const double NOTE = 220, WHISTLE = 610;

static float samples[MOST_FRAMES], others[MOST_FRAMES];

static Ringer bowed(double rate, double hz, float force, float position) {
    BellModel bell = bell_of(NOTE, BOWL, COUNT_OF(BOWL));
    Ringer ringer = ringer_create(&bell, rate);
    ringer.note = (Note){.hz = hz, .velocity = 0.7F};
    ringer.params[BELL_BOW] = force;
    ringer.params[BELL_POSITION] = position;
    ringer_strike(&ringer);
    return ringer;
}

// Plays on, and gives the last tenth of a second.
static Clip play(Ringer *ringer, double seconds) {
    Clip sound = {samples, (int)(seconds * ringer->rate), ringer->rate};
    ringer_play(ringer, samples, sound.frames);
    return tone_at_end(&sound, 0.1);
}

TEST(the_mode_at_the_note_sings_evenly_on_every_key_at_any_rate) {
    for (int key = 36; key <= 96; key += 15) {
        Ringer ringer = bowed(key == 66 ? 96000 : key == 81 ? 48000 : 22050, note_to_hz(key), 0.5F, 0);
        Clip tone = play(&ringer, 1.5);
        ck_assert_double_gt(tone_share_at(&tone, ringer.note.hz), 0.85);
        ck_assert_double_lt(tone_cents_from(&tone, ringer.note.hz), 12);
        ck_assert_double_eq_tol(tone_db(&tone), -20.5, 1.5);
        ringer_destroy(&ringer);
    }
}

TEST(a_light_bow_whistles_and_a_heavy_one_rattles) {
    Ringer ringer = bowed(RATE, NOTE, 0.1F, 0);
    Clip tone = play(&ringer, 1.5);
    ck_assert_double_gt(tone_share_at(&tone, WHISTLE), 0.9);
    ck_assert_double_gt(tone_db(&tone), -30);
    ringer_set(&ringer, BELL_BOW, 0.5F);
    tone = play(&ringer, 1.5);
    ck_assert_double_gt(tone_share_at(&tone, NOTE), 0.85);
    ringer_set(&ringer, BELL_BOW, 1);
    tone = play(&ringer, 0.5);
    ck_assert_double_lt(tone_share_at(&tone, NOTE), 0.2);
    ck_assert_double_gt(tone_aperiodicity_db(&tone, NOTE), -6);
    ringer_destroy(&ringer);
}

TEST(position_chooses_the_mode_and_a_bend_moves_it) {
    Ringer ringer = bowed(RATE, NOTE, 0.5F, -0.25F);
    Clip tone = play(&ringer, 1.5);
    ck_assert_double_gt(tone_share_at(&tone, NOTE / 2), 0.7);
    ringer_set(&ringer, BELL_POSITION, 0.35F);
    tone = play(&ringer, 1);
    ck_assert_double_gt(tone_share_at(&tone, WHISTLE), 0.85);
    ringer_set(&ringer, PARAM_BEND, 12);
    tone = play(&ringer, 0.1);
    ck_assert_double_gt(tone_share_at(&tone, 2 * WHISTLE), 0.85);
    ringer_destroy(&ringer);
}

TEST(a_bow_comes_on_and_lifts_with_no_click_and_the_bell_rings_on) {
    Ringer ringer = bowed(RATE, NOTE, 0, 0);
    ringer.note.strike = 1;
    ringer_strike(&ringer);
    play(&ringer, 0.51);
    ringer_set(&ringer, BELL_BOW, 0.5F);
    Clip tone = play(&ringer, 2);
    double held = tone_db(&tone), roughness = greatest_difference(tone.samples, tone.frames, 4);
    ck_assert_double_lt(greatest_difference(samples, RATE / 20, 4), 2 * roughness);
    ringer_release(&ringer);
    tone = play(&ringer, 1.05);
    ck_assert_double_lt(greatest_difference(samples, RATE, 4), 2 * roughness);
    ck_assert_double_eq_tol(tone_db(&tone), held - 60 / BOWL[1].t60, 2);
    bool alone;
    ck_assert(bell_voice_kind.free_modes(ringer.voice, &alone) && alone);
    ringer_destroy(&ringer);
}

TEST_LOOP(an_edit_of_the_singing_mode_does_not_break_the_stroke, 2) {
    Ringer ringer = bowed(RATE, NOTE, 0.5F, 0);
    Clip tone = play(&ringer, 1.5);
    double held = tone_db(&tone);
    BellModel louder = bell_of(NOTE, (Mode[]){{220, 3, -4, 0}, {500, 2, -20, 0}, {900, 2, -20, 0}}, 3);
    louder.structure = _i ? BELL_WAVEGUIDE : BELL_MODAL;
    ringer_carry_on(&ringer, &louder);
    tone = play(&ringer, 0.1);
    ck_assert_double_eq_tol(tone_db(&tone), held, 2);
    tone = play(&ringer, 1);
    ck_assert_double_eq_tol(tone_db(&tone), held, 1);
    ringer_destroy(&ringer);
}

// Plays a bell of any modes while its settings leap about. Returns the frames.
static int play_at_random(uint64_t seed, int span, bool struck, float *out) {
    Random random = {seed};
    Mode modes[24];
    int count = 1 + random_below(&random, COUNT_OF(modes)), frames = 0;
    for (int i = 0; i < count; i++)
        modes[i] = (Mode){exp(random_between(&random, 0, 10)), exp(random_between(&random, -6.9, 8)),
                          random_between(&random, -100, -30), random_between(&random, -3, 3)};
    BellModel bell = bell_of(NOTE, modes, count);
    Ringer ringer = ringer_create(&bell, seed % 2 ? 22050 : 96000);
    ringer.note = (Note){.hz = note_to_hz(random_between(&random, 0, 127)),
                         .strike = struck,
                         .seed = seed,
                         .velocity = (float)random_between(&random, 1e-6, 1)};
    ringer.frame = random_below(&random, BLOCK_FRAMES);
    ringer.longest_span = span;
    ringer.params[BELL_BOW] = (float)random_between(&random, 0, 1);
    ringer_strike(&ringer);
    const int params[] = {BELL_BOW, BELL_BOW, BELL_POSITION, PARAM_BEND, PARAM_DECAY, BELL_WARBLE};
    for (int change = 0; change < 12; change++) {
        int more = random_below(&random, 3000), param = params[random_below(&random, COUNT_OF(params))];
        ringer_play(&ringer, out + frames, more);
        frames += more;
        const ParamSpec *spec = param_spec(&bell_params, param);
        ringer_set(
            &ringer, param,
            (float)(spec->min + (spec->max - spec->min) * clamp(random_between(&random, -0.2, 1.2), 0, 1)));
    }
    ringer_destroy(&ringer);
    return frames;
}

TEST(no_setting_gives_nan_or_grows_without_bound) {
    for (int seed = 0; seed < 80; seed++) {
        int frames = play_at_random(seed, 0, seed % 3, samples);
        double peak = greatest_difference(samples, frames, 0);
        Clip sound = {samples, frames, RATE};
        ck_assert_msg(peak < 2 && !isnan(tone_db(&sound)), "seed %d peaks at %g", seed, peak);
    }
}

TEST(even_a_rattle_has_the_same_samples_however_spans_are_cut) {
    for (int cut = 0; cut < 2; cut++) {
        Ringer ringer = bowed(RATE, NOTE, 1, 0);
        ringer.longest_span = 37 * cut;
        ringer_play(&ringer, cut ? others : samples, RATE / 2);
        ringer_destroy(&ringer);
    }
    ck_assert_double_lt(db_apart(others, samples, RATE / 2), -100);
    for (int seed = 0; seed < 12; seed++) {
        int frames = play_at_random(seed, 0, seed % 2, samples);
        play_at_random(seed, 37, seed % 2, others);
        for (int n = 0; n < frames; n++)
            others[n] -= samples[n];
        ck_assert_msg(greatest_difference(others, frames, 0) < 1e-5, "seed %d differs by %g", seed,
                      greatest_difference(others, frames, 0));
    }
}

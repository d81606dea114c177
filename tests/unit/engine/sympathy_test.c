// Pools that listen to pools, and the notes that they hold for it.
#include "dsp/base/random.h"
#include "dsp/base/units.h"
#include "tests/unit/engine/rig.h"

enum { SECOND = RIG_RATE, FRAMES = 6000 };

static When at_frame(int frame) {
    return (When){WHEN_FRAME, frame};
}

// The second channel.
static void render(Rig *rig, int frames, int period, float *samples) {
    static float first[1024];
    for (int done = 0; done < frames; done += period) {
        Cycle cycle = {.frames = min_int(period, frames - done),
                       .outputs = (float *[]){first, samples + done}};
        engine_run(session_engine(rig->session), &cycle);
        rig_tick(rig);
    }
}

static float greatest_difference(const float *a, const float *b, int frames) {
    float most = 0;
    for (int i = 0; i < frames; i++)
        most = fmaxf(most, fabsf(a[i] - (b ? b[i] : 0)));
    return most;
}

// What `ear` listens to is out of the way, on the first channel.
static void open_pair(Rig *rig, const char *ear, int threads) {
    rig_open(rig, (EngineConfig){.channels = 2, .threads = threads}, false);
    RIG_DO(rig, "/master/limiter 0");
    RIG_DO(rig, "/profiles/put flat {\"format\": 1, \"kind\": \"body\", \"order\": 1, \"response\": "
                "[{\"hz\": 99, \"db\": 0}]}");
    RIG_DO(rig, "/pools/add ear %s", ear);
    RIG_DO(rig, "/pool/ear/outputs 2");
    RIG_DO(rig, "/pools/add source tone 256");
    RIG_DO(rig, "/pool/source/outputs 1");
    RIG_DO(rig, "/pool/ear/listen source");
}

static float level_after(Rig *rig, double seconds) {
    static float samples[2 * SECOND];
    int frames = (int)(seconds * SECOND);
    render(rig, frames, 256, samples);
    return greatest_difference(samples + frames - 480, NULL, 480);
}

// A sine of amplitude A on an undamped mode of gain g grows by A·g·480/2 a second.
TEST(a_mode_that_hears_its_own_pitch_grows_as_the_formula_says_wherever_the_source_is_panned) {
    Rig rig;
    open_pair(&rig, "tone", 1);
    RIG_DO(&rig, "/pool/source/outputs 1 2");
    RIG_DO(&rig, "/pool/source/pan -1");
    RIG_DO(&rig, "/pool/source/gain -6");
    RIG_DO(&rig, "/pool/ear/drive -20");
    RIG_DO(&rig, "/pool/ear/on 69 1 strike 0");
    RIG_DO(&rig, "/pool/source/on 69");
    double wanted = db_to_gain(-12 - 6 - 20 - 12) * 240 * 0.5 * db_to_gain(-0.5);
    ck_assert_double_eq_tol(gain_to_db(level_after(&rig, 0.5) / wanted), 0, 0.15);
    rig_close(&rig);
}

// The source has rung for long enough to be in the spectral bank when the listening begins.
TEST_LOOP(a_flat_body_gives_back_its_source_on_the_same_frames_with_or_without_the_sources_body, 2) {
    Rig rig;
    open_pair(&rig, "flat", 2);
    RIG_DO(&rig, "/pool/ear/listen");
    RIG_DO(&rig, "/pool/source/body %s", _i ? "guitar-body" : "\"\"");
    for (int note = 0; note < 150; note++)
        RIG_DO(&rig, "/pool/source/on %g 0.02", 50 + 0.2 * note);
    rig_run(&rig, 4001, NULL);
    RIG_DO(&rig, "/pool/ear/listen source");
    rig_run(&rig, _i ? SECOND / 2 : 0, NULL); // for the second body to fill
    RIG_AT(&rig, at_frame((int)rig_status(&rig, "frame") + 77), "/pool/source/gain -9");
    RIG_AT(&rig, at_frame((int)rig_status(&rig, "frame") + 301), "/pool/source/on 90");
    float source[1000], heard[1000];
    engine_run(session_engine(rig.session), &(Cycle){.frames = 1000, .outputs = (float *[]){source, heard}});
    ck_assert_float_gt(greatest_difference(source, NULL, 1000), 0.003);
    ck_assert_float_lt(greatest_difference(source, heard, 1000), 2e-5);
    rig_close(&rig);
}

TEST_LOOP(after_a_panic_a_body_hears_its_sources_again_unless_it_has_a_live_input, 2) {
    Rig rig;
    open_pair(&rig, "flat", 1);
    RIG_DO(&rig, "/pool/ear/input %d", _i);
    RIG_DO(&rig, "/pool/source/on 69");
    rig_run(&rig, 1000, NULL);
    RIG_DO(&rig, "/panic");
    rig_run(&rig, SECOND / 20, NULL);
    ck_assert_float_eq(rig_run(&rig, 1000, NULL), 0);
    RIG_DO(&rig, "/pool/source/on 69");
    ck_assert_float_eq_tol(level_after(&rig, 0.05), _i ? 0 : db_to_gain(-12), 0.01);
    rig_close(&rig);
}

static void play_a_chain(int seed, int period, int threads, float *samples) {
    static const char *const POOLS[] = {"source", "middle", "ear"};
    static const char *const MOVES[] = {"on 69 0.3", "on 81 0.3", "off 69",        "set 69 gain -3",
                                        "pan 0.3",   "drive -30", "gain -2",       "sustain 1",
                                        "sustain 0", "body flat", "profile octave"};
    Rig rig;
    Random random = {seed};
    open_pair(&rig, "tone", threads);
    RIG_DO(&rig, "/pools/add middle tone 3");
    RIG_DO(&rig, "/pool/middle/listen source");
    RIG_DO(&rig, "/pool/ear/listen middle source");
    RIG_DO(&rig, "/pool/ear/undamped pedal 69 81 76");
    RIG_DO(&rig, "/pool/*/drive -24");
    for (int note = 0; note < 140; note++)
        RIG_DO(&rig, "/pool/source/on %g 0.01", 60 + 0.1 * note);
    for (int frame = 0; frame < FRAMES; frame += random_below(&random, 90)) {
        const char *pool = POOLS[random_below(&random, COUNT_OF(POOLS))];
        RIG_AT(&rig, at_frame(frame), "/pool/%s/%s", pool, MOVES[random_below(&random, COUNT_OF(MOVES))]);
    }
    RIG_AT(&rig, at_frame(FRAMES - 2001), "/pool/middle/listen");
    render(&rig, FRAMES, period, samples);
    rig_close(&rig);
}

TEST_LOOP(a_chain_gives_the_same_samples_at_any_period_and_thread_count, 3) {
    static float first[FRAMES], other[FRAMES];
    play_a_chain(_i, 64, 1, first);
    ck_assert_float_gt(greatest_difference(first, NULL, FRAMES), 0.05);
    play_a_chain(_i, 64, 3, other);
    ck_assert_float_eq(greatest_difference(first, other, FRAMES), 0);
    play_a_chain(_i, (int[]){7, 100, 1000}[_i], 1, other);
    ck_assert_float_lt(greatest_difference(first, other, FRAMES), 2e-5);
}

TEST(circles_and_unknown_pools_are_refused_and_change_nothing) {
    Rig rig;
    open_pair(&rig, "tone", 1);
    RIG_DO(&rig, "/pools/add third tone");
    RIG_DO(&rig, "/pool/third/listen ear");
    RIG_REFUSES(&rig,
                "\"source\" listens to \"third\", which listens to \"ear\", which listens to \"source\"",
                "/pool/source/listen third");
    RIG_REFUSES(&rig, "itself", "/pool/ear/listen ear");
    RIG_REFUSES(&rig, "circle", "/pool/*/listen third");
    RIG_REFUSES(&rig, "did you mean \"source\"", "/pool/ear/listen sorce");
    RIG_REFUSES(&rig, "\"always\" or \"pedal\"", "/pool/ear/undamped often 60");
    RIG_DO(&rig, "/pool/ear/on 69 1 strike 0");
    RIG_DO(&rig, "/pool/source/on 69");
    ck_assert_float_gt(level_after(&rig, 0.1), 0.5);
    RIG_REFUSES(&rig, "circle",
                "/scenes/put s {\"format\": 1, \"pools\": [{\"name\": \"a\", \"profile\": \"tone\", "
                "\"listen\": [\"b\"]}, "
                "{\"name\": \"b\", \"profile\": \"tone\", \"listen\": [\"a\"]}]}");
    rig_close(&rig);
}

TEST(a_source_that_is_removed_falls_silent_and_is_heard_again_when_it_is_back) {
    Rig rig;
    open_pair(&rig, "flat", 1);
    for (int turn = 0; turn < 2; turn++) {
        RIG_DO(&rig, "/pool/source/on 69");
        ck_assert_double_eq_tol(gain_to_db(level_after(&rig, 0.05)), -12, 0.1);
        RIG_DO(&rig, "/pools/remove source");
        ck_assert_float_gt(level_after(&rig, 0.015), 0.05); // it fades
        ck_assert_float_lt(level_after(&rig, 0.1), 1e-6);
        RIG_DO(&rig, "/pools/add source tone");
        RIG_DO(&rig, "/pool/source/outputs 1");
    }
    rig_close(&rig);
}

// Each step is allowed, but the engine meets the second before the first.
TEST(a_circle_that_changes_for_different_times_leave_for_a_moment_is_not_closed) {
    Rig rig;
    open_pair(&rig, "flat", 1);
    RIG_DO(&rig, "/pool/source/drive 48");
    RIG_DO(&rig, "/pool/source/on 69");
    RIG_AT(&rig, at_frame(SECOND / 5), "/pool/ear/listen");
    RIG_DO(&rig, "/pool/source/listen ear");
    ck_assert_float_lt(rig_run(&rig, SECOND / 5, NULL), 0.26);
    rig_close(&rig);
}

// A body is the least that can be checked exactly: whatever comes before it, it hears at most +24 dBFS.
TEST_LOOP(no_chain_of_pools_grows_without_bound, 6) {
    static const char *const PROFILES[] = {"tone", "octave", "wire", "flat"};
    enum { POOLS = 8 };
    Rig rig;
    Random random = {_i};
    open_pair(&rig, "flat", 1);
    RIG_DO(&rig,
           "/profiles/put wire {\"format\": 1, \"kind\": \"string\", \"pitch_hz\": 440, \"loss_order\": 2, "
           "\"decays\": [{\"hz\": 440, \"t60\": 3600}]}");
    for (int pool = 0; pool < POOLS; pool++)
        RIG_DO(&rig, "/pools/add p%d %s 4", pool,
               PROFILES[pool ? random_below(&random, COUNT_OF(PROFILES)) : 0]);
    for (int pool = 1; pool < POOLS; pool++)
        RIG_DO(&rig, "/pool/p%d/listen p%d", pool, pool - 1);
    for (int i = 0; i < 20; i++) {
        Error refusal;
        int pool = random_below(&random, POOLS), source = random_below(&random, POOLS);
        Outcome outcome =
            rig_try(&rig, NOW, &refusal, "/pool/p%d/listen p%d p%d", pool, max_int(pool - 1, 0), source);
        ck_assert_int_eq(outcome == OUTCOME_REFUSED, source >= pool);
    }
    RIG_DO(&rig, "/pool/p?/outputs 1");
    RIG_DO(&rig, "/pool/p?/{gain,drive} %d", _i % 2 ? 48 : 12);
    RIG_DO(&rig, "/pool/p?/decay 100");
    RIG_DO(&rig, "/pool/p?/on 69");
    RIG_DO(&rig, "/pool/ear/listen p%d p%d", POOLS - 1, POOLS - 2);
    static float samples[SECOND / 2];
    render(&rig, COUNT_OF(samples), 256, samples);
    ck_assert_double_eq_tol(greatest_difference(samples, NULL, COUNT_OF(samples)), 16, 0.01);
    // The last stage at its most: 16, both gains, 240 a second for 0.6 s, and up to 9 modes or partials'
    // worth.
    ck_assert_float_lt(rig_run(&rig, SECOND / 10, NULL),
                       POOLS * 16 * db_to_gain(_i % 2 ? 96 : 24) * 240 * 0.6 * 9);
    rig_close(&rig);
}

TEST(a_panic_keeps_undamped_notes_from_a_live_input_until_they_are_asked_for_again) {
    Rig rig;
    open_pair(&rig, "tone", 1);
    RIG_DO(&rig, "/pool/ear/input 1");
    for (int turn = 0; turn < 2; turn++) {
        RIG_DO(&rig, "/pool/ear/undamped always 69");
        level_after(&rig, 0.02);
        ck_assert_double_eq(rig_status(&rig, "voices"), 1);
        RIG_DO(&rig, "/panic");
        rig_run(&rig, 4 * SECOND, NULL);
        ck_assert_double_eq(rig_status(&rig, "voices"), 0);
    }
    rig_close(&rig);
}

TEST(undamped_notes_follow_the_pedal_and_no_note_command) {
    Rig rig;
    open_pair(&rig, "tone", 1);
    RIG_DO(&rig, "/pool/ear/damping 1");
    RIG_DO(&rig, "/pool/ear/undamped pedal 57 69");
    RIG_DO(&rig, "/pool/source/on 69");
    ck_assert_float_eq(level_after(&rig, 0.05), 0);
    RIG_DO(&rig, "/pool/ear/sustain 1");
    RIG_DO(&rig, "/pool/ear/off 69");
    ck_assert_float_gt(level_after(&rig, 0.1), 1);
    RIG_DO(&rig, "/pool/ear/off 69");
    RIG_DO(&rig, "/pool/ear/profile octave");
    ck_assert_float_gt(level_after(&rig, 0.2), 1);
    ck_assert_double_eq(rig_status(&rig, "voices"), 3);
    RIG_DO(&rig, "/pool/ear/sustain 0");
    ck_assert_float_eq(level_after(&rig, 0.4), 0);
    ck_assert_double_eq(rig_status(&rig, "voices"), 1);
    rig_close(&rig);
}

TEST(undamped_notes_come_back_silent_after_a_panic_and_follow_the_tuning) {
    Rig rig;
    open_pair(&rig, "tone", 1);
    RIG_DO(&rig, "/pool/ear/damping 1");
    RIG_DO(&rig, "/pool/ear/undamped always 61");
    RIG_DO(&rig, "/pool/source/on 61");
    ck_assert_float_gt(level_after(&rig, 0.1), 1);
    RIG_DO(&rig, "/panic");
    ck_assert_float_eq(level_after(&rig, 0.05), 0);
    ck_assert_double_eq(rig_status(&rig, "voices"), 1);
    ck_assert(!engine_status(session_engine(rig.session)).sounding);
    RIG_DO(&rig, "/tuning/set \"fifths\\n1\\n3/2\\n\"");
    RIG_DO(&rig, "/pool/source/on 61");
    ck_assert_float_gt(level_after(&rig, 0.1), 1);
    RIG_DO(&rig, "/pools/remove ear");
    level_after(&rig, 0.1);
    ck_assert_double_eq(rig_status(&rig, "voices"), 1);
    rig_close(&rig);
}

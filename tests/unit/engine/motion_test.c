// Modulators, and the ramps of single voices. "level" is a bell so slow that its sound is its gain.
#include "dsp/mix/modulator.h"
#include "protocol/json/member.h"
#include "tests/unit/engine/rig.h"

enum { SECOND = RIG_RATE };

static const char *const SHAPES[] = {"sine", "triangle", "square", "steps", "drift"};

static float left[SECOND], right[SECOND];

static When at_frame(int frame) {
    return (When){WHEN_FRAME, frame};
}

static void render(Rig *rig, int frames, int period) {
    for (int done = 0; done < frames; done += period) {
        Cycle cycle = {.frames = min_int(period, frames - done),
                       .outputs = (float *[]){left + done, right + done}};
        engine_run(session_engine(rig->session), &cycle);
        rig_tick(rig);
    }
}

static void open_pool(Rig *rig, const char *profile, int channels, int threads) {
    rig_open(rig, (EngineConfig){.channels = channels, .threads = threads}, false);
    RIG_DO(rig, "/master/limiter 0");
    RIG_DO(
        rig,
        "/profiles/put level {\"format\": 1, \"kind\": \"bell\", \"pitch_hz\": 440, \"modes\": [{\"hz\": 1, "
        "\"t60\": 3600, \"phase\": 1.5708}]}");
    RIG_DO(rig, "/pools/add p %s 200", profile);
    if (strcmp(profile, "level") == 0)
        RIG_DO(rig, "/pool/p/bend -96");
}

static double db_at(int frame) {
    return gain_to_db(left[frame]);
}

static float steepest_step(int frames) {
    float most = 0;
    for (int i = 1; i < frames; i++)
        most = fmaxf(most, fabsf(left[i] - left[i - 1]));
    return most;
}

TEST_LOOP(a_wave_on_gain_follows_its_formula_from_its_frame, 3) {
    Rig rig;
    open_pool(&rig, "level", 1, 1);
    RIG_DO(&rig, "/pool/p/gain -9");
    RIG_DO(&rig, "/pool/p/on 69 1 gain -1");
    RIG_AT(&rig, at_frame(1001), "/pool/p/modulate gain %s 3 6", SHAPES[_i]);
    render(&rig, SECOND, 256);
    for (int frame = 2048; frame < SECOND; frame += 64) {
        double sine = sin(TWO_PI * 3 * (frame - 1001) / SECOND);
        double wave = _i == SHAPE_SINE       ? sine
                      : _i == SHAPE_TRIANGLE ? asin(sine) / M_PI_2
                                             : copysign(1, sine);
        if (_i != SHAPE_SQUARE || fabs(sine) > sin(TWO_PI * 3 * 0.01))
            ck_assert_double_eq_tol(db_at(frame), -10 + 6 * wave, 0.03);
    }
    rig_close(&rig);
}

// 12 dB in 20 ms, eased, is at most 1/460 of the level in a frame.
TEST_LOOP(no_shape_clicks_nor_does_starting_changing_or_removing_one, COUNT_OF(SHAPES)) {
    Rig rig;
    open_pool(&rig, "level", 1, 1);
    RIG_DO(&rig, "/pool/p/gain -6");
    RIG_DO(&rig, "/pool/p/on 69");
    RIG_AT(&rig, at_frame(500), "/pool/p/modulate gain %s 5 6 1", SHAPES[_i]);
    RIG_AT(&rig, at_frame(21111), "/pool/p/modulate gain %s 2 -6", SHAPES[(_i + 2) % COUNT_OF(SHAPES)]);
    RIG_AT(&rig, at_frame(40007), "/pool/p/modulate gain sine 1 0");
    render(&rig, SECOND, 256);
    ck_assert_float_gt(steepest_step(SECOND), 1e-4);
    ck_assert_float_lt(steepest_step(SECOND), 1 / 400.0);
    ck_assert_double_eq_tol(db_at(41100), -6, 0.03);
    rig_close(&rig);
}

TEST(a_stream_of_changes_does_not_dull_a_modulator_or_restart_it) {
    Rig rig;
    open_pool(&rig, "level", 1, 1);
    RIG_DO(&rig, "/pool/p/modulate gain sine 10 6");
    RIG_DO(&rig, "/pool/p/on 69");
    for (int frame = 100; frame < SECOND / 5; frame += 300) {
        RIG_AT(&rig, at_frame(frame), "/pool/p/set 69 gain 0");
        RIG_AT(&rig, at_frame(frame + 150), "/pool/p/modulate gain sine 10 6");
    }
    render(&rig, SECOND / 5, 256);
    for (int frame = 0; frame < SECOND / 5; frame += 64)
        ck_assert_double_eq_tol(db_at(frame), 6 * sin(TWO_PI * 10 * frame / SECOND), 0.02);
    rig_close(&rig);
}

TEST(the_result_stays_in_range_and_a_voices_own_value_replaces_the_wave_too) {
    Rig rig;
    open_pool(&rig, "level", 1, 1);
    RIG_DO(&rig, "/pool/p/strike 0.5");
    RIG_DO(&rig, "/pool/p/modulate strike triangle 1 2");
    RIG_AT(&rig, at_frame(1200), "/pool/p/on 69");
    RIG_AT(&rig, at_frame(12000), "/pool/p/on 69");
    RIG_AT(&rig, at_frame(13000), "/pool/p/on 69 1 strike 0.1");
    RIG_AT(&rig, at_frame(36000), "/pool/p/on 69");
    render(&rig, SECOND, 256);
    ck_assert_float_eq_tol(left[11000], 0.7, 0.01);
    ck_assert_float_eq_tol(left[12900], 1.7, 0.01);
    ck_assert_float_eq_tol(left[40000], 1.8, 0.01);
    rig_close(&rig);
}

TEST(drive_and_the_pedal_are_modulated_too) {
    Rig rig;
    open_pool(&rig, "level", 2, 1);
    RIG_DO(&rig, "/profiles/put flat {\"format\": 1, \"kind\": \"body\", \"order\": 1, \"response\": "
                 "[{\"hz\": 99, \"db\": 0}]}");
    RIG_DO(&rig, "/pools/add ear flat");
    RIG_DO(&rig, "/pool/ear/listen p");
    RIG_DO(&rig, "/pool/ear/outputs 1");
    RIG_DO(&rig, "/pool/p/outputs 2");
    RIG_DO(&rig, "/pool/ear/modulate drive sine 5 6");
    RIG_DO(&rig, "/pool/ear/drive -12 0.25");
    RIG_DO(&rig, "/pool/p/damping 1");
    RIG_DO(&rig, "/pool/p/modulate sustain square 1 1");
    RIG_DO(&rig, "/pool/p/on 69");
    RIG_AT(&rig, at_frame(1000), "/pool/p/off 69");
    RIG_AT(&rig, at_frame(16801), "/pool/ear/modulate drive sine 5 0");
    render(&rig, SECOND, 256);
    for (int frame = 0; frame < 16800; frame += 64)
        ck_assert_double_eq_tol(db_at(frame),
                                -12 * fmin(frame / 12000.0, 1) + 6 * sin(TWO_PI * 5 * frame / SECOND), 0.05);
    ck_assert_float_lt(steepest_step(22000), 0.002);
    ck_assert_double_eq_tol(db_at(23000), -12, 0.05);
    ck_assert_float_lt(fabsf(right[28000]), 0.002);
    rig_close(&rig);
}

TEST(so_is_the_send_to_the_room) {
    Rig rig;
    open_pool(&rig, "tone", 2, 1);
    RIG_DO(&rig,
           "/profiles/put box {\"format\": 1, \"kind\": \"room\", \"decays\": [{\"hz\": 99, \"t60\": 0.3}]}");
    RIG_DO(&rig, "/master/room box");
    RIG_DO(&rig, "/pool/p/outputs 2");
    RIG_DO(&rig, "/pool/p/room -144");
    RIG_DO(&rig, "/pool/p/modulate room triangle 4 -144");
    RIG_DO(&rig, "/pool/p/on 69");
    render(&rig, SECOND / 4, 256);
    ck_assert_float_eq(steepest_step(SECOND / 8 - 64), 0);
    ck_assert_float_gt(steepest_step(SECOND / 4), 1e-4);
    rig_close(&rig);
}

TEST_LOOP(spread_voices_cover_the_wave_evenly_and_others_move_as_one, COUNT_OF(SHAPES)) {
    enum { VOICES = 500 };
    Modulator apart = {0}, together = {0};
    modulator_set(&apart, &(Modulation){_i, 1, 1, 1}, 0, SECOND, 7);
    modulator_set(&together, &(Modulation){_i, 1, 1, 0}, 0, SECOND, 7);
    double sum = 0, squares = 0;
    for (int turn = 0; turn < VOICES; turn++) {
        float value = modulator_at(&apart, 54321, turn);
        ck_assert_float_le(fabsf(value), 1);
        ck_assert_float_eq(modulator_at(&together, 54321, turn), modulator_at(&together, 54321, 0));
        sum += value;
        squares += value * value;
    }
    ck_assert_double_eq_tol(sum / VOICES, 0, _i < SHAPE_STEPS ? 0.01 : 0.08);
    ck_assert_double_eq_tol(squares / VOICES, ((double[]){0.5, 1 / 3.0, 0.98, 1 / 3.0, 0.25})[_i], 0.04);
}

TEST(spread_reaches_each_voice_of_a_pool) {
    Rig rig;
    open_pool(&rig, "level", 2, 1);
    RIG_DO(&rig, "/pool/p/modulate pan sine 5 1 1");
    for (int voice = 0; voice < 144; voice++)
        RIG_DO(&rig, "/pool/p/on 69 0.01");
    render(&rig, SECOND / 5, 256);
    for (int frame = 0; frame < SECOND / 5; frame += 100)
        ck_assert_double_eq_tol(left[frame], 1.44 * M_SQRT1_2 * j0(M_PI_4), 0.01);
    rig_close(&rig);
}

// 99.7 Hz is 997 cycles in exactly 1,920,000 frames.
TEST(the_phase_is_right_after_ten_years_at_the_highest_rate) {
    const uint64_t start = 123456789012345, years = 10ULL * 366 * 86400 * MAX_RATE, round = 10ULL * MAX_RATE;
    Modulator modulator = {0};
    modulator_set(&modulator, &(Modulation){SHAPE_SINE, 99.7, 1, 0}, start, MAX_RATE, 0);
    for (uint64_t frames = years; frames < years + 2000; frames += 37)
        ck_assert_double_eq_tol(modulator_at(&modulator, start + frames, 0),
                                sin(TWO_PI * (frames % round * 997 % round) / round), 1e-4);
}

TEST(a_ramp_moves_one_voice_in_a_straight_line_through_a_swap_until_a_set_ends_it) {
    Rig rig;
    open_pool(&rig, "level", 2, 1);
    RIG_DO(&rig, "/pool/p/on 69 1 pan 1 id other");
    RIG_DO(&rig, "/pool/p/on 70 1 pan -1 gain -2");
    RIG_AT(&rig, at_frame(1000), "/pool/p/ramp 70 gain -22 1");
    RIG_AT(&rig, at_frame(9000), "/pools/add p level 100");
    RIG_AT(&rig, at_frame(37000), "/pool/p/set 70 gain -3");
    render(&rig, SECOND, 256);
    for (int frame = 1024; frame < 37000; frame += 64)
        ck_assert_double_eq_tol(db_at(frame), -2 - 20.0 * (frame - 1000) / SECOND, 0.03);
    ck_assert_double_eq_tol(db_at(SECOND - 1), -3, 0.03);
    ck_assert_float_eq_tol(right[SECOND - 1], 1, 0.005);
    rig_close(&rig);
}

TEST(a_ramp_of_hz_glides_and_more_ramps_than_a_voice_holds_all_arrive) {
    static const char *const OTHERS[] = {"pan", "decay",      "spread", "x",
                                         "y",   "brightness", "warble", "damping"};
    Rig rig;
    open_pool(&rig, "tone", 1, 1);
    RIG_DO(&rig, "/pool/p/on 69");
    RIG_DO(&rig, "/pool/p/ramp 69 gain -12 0.4");
    for (int i = 0; i < COUNT_OF(OTHERS); i++)
        RIG_DO(&rig, "/pool/p/ramp 69 %s %d 0.5", OTHERS[i], strcmp(OTHERS[i], "brightness") != 0);
    RIG_DO(&rig, "/pool/p/ramp 69 hz 880 0.5");
    render(&rig, SECOND, 256);
    int cycles = 0;
    for (int i = 1; i < SECOND; i++)
        cycles += left[i - 1] < 0 && left[i] >= 0;
    ck_assert_double_eq_tol(cycles, 220 / M_LN2 + 440, 2);
    ck_assert_double_eq_tol(gain_to_db(rig_run(&rig, 200, NULL)), -12 - 12 - 1, 0.1);
    rig_close(&rig);
}

static void play_at_random(int seed, int period, int threads, int frames) {
    static const char *const PARAMS[] = {"gain",   "pan",    "bend",  "decay",
                                         "spread", "strike", "glide", "morph"};
    Rig rig;
    Random random = {seed};
    open_pool(&rig, seed % 2 ? "singer" : "octave", 2, threads);
    for (int note = 0; note < (seed % 2 ? 4 : 130); note++)
        RIG_DO(&rig, "/pool/p/on %d %g", 60 + note % 4, seed % 2 ? 1 : 0.01);
    for (int frame = 0; frame < frames; frame += random_below(&random, 150)) {
        const char *param = PARAMS[random_below(&random, COUNT_OF(PARAMS))];
        int what = random_below(&random, 6), a = random_below(&random, 5), b = random_below(&random, 4);
        if (what < 2)
            RIG_AT(&rig, at_frame(frame), "/pool/p/modulate %s %s %d 0.%d 0.%d", param, SHAPES[a], 30 * b,
                   what * b, a);
        else if (what < 4)
            RIG_AT(&rig, at_frame(frame), "/pool/p/ramp 6%d %s 0.%d 0.0%d", b, param, 5 + a, b);
        else if (what == 4)
            RIG_AT(&rig, at_frame(frame), "/pool/p/%s 0.%d", param, 5 + a);
        else
            RIG_AT(&rig, at_frame(frame), "/pool/p/on 6%d 0.1", b);
    }
    render(&rig, frames, period);
    rig_close(&rig);
}

TEST_LOOP(any_motion_gives_the_same_samples_at_any_period_and_thread_count, 4) {
    enum { FRAMES = 6000 };
    static float first[FRAMES];
    play_at_random(_i, 64, 1, FRAMES);
    memcpy(first, left, sizeof first);
    ck_assert_float_gt(steepest_step(FRAMES), 1e-3);
    play_at_random(_i, 64, 3, FRAMES);
    ck_assert_mem_eq(first, left, sizeof first);
    play_at_random(_i, (int[]){7, 1, 1000, 100}[_i], 1, FRAMES);
    for (int i = 0; i < FRAMES; i++)
        ck_assert_float_eq_tol(first[i], left[i], 2e-5);
}

static double listed(Rig *rig, const char *list, const char *key) {
    cJSON *pools = pools_describe(&session_scene(rig->session)->pools);
    const cJSON *item = json_member(pools->child, list);
    double number = json_member_number(cJSON_IsArray(item) ? item->child : item, key);
    cJSON_Delete(pools);
    return number;
}

TEST(a_modulator_is_listed_saved_and_kept_through_a_panic_and_a_new_rate) {
    Rig rig;
    open_pool(&rig, "level", 1, 1);
    RIG_DO(&rig, "/pool/p/modulate gain sine 1 -6");
    RIG_DO(&rig, "/scenes/save moving");
    RIG_DO(&rig, "/pool/p/modulate gain sine 1 0");
    ck_assert_double_eq(listed(&rig, "modulators", "depth"), 0);
    RIG_DO(&rig, "/scenes/load moving");
    for (int turn = 0; turn < 2; turn++) {
        RIG_DO(&rig, "/panic");
        RIG_DO(&rig, "/pool/p/on 69");
        render(&rig, 12001, 256);
        ck_assert_double_eq_tol(db_at(12000), turn ? -6 * M_SQRT1_2 : -6, 0.03);
        ck_assert_double_eq(listed(&rig, "modulators", "depth"), -6);
        ck_assert_double_eq(listed(&rig, "params", "gain"), 0);
        ASSERT_OK(session_set_rate(rig.session, 2 * RIG_RATE, &error));
    }
    rig_close(&rig);
}

TEST(mistakes_are_refused_by_name) {
    Rig rig;
    open_pool(&rig, "tone", 1, 1);
    RIG_REFUSES(&rig, "\"gain\"", "/pool/p/modulate gian sine 1 1");
    RIG_REFUSES(&rig, "steps or drift, not \"saw\"", "/pool/p/modulate gain saw 1 1");
    RIG_REFUSES(&rig, "hz: 500 is outside", "/pool/p/modulate gain sine 500 1");
    RIG_REFUSES(&rig, "only a whole pool", "/pool/p/ramp 60 drive 1 1");
    RIG_REFUSES(&rig, "pan: 2 is outside", "/pool/p/ramp 60 pan 2 1");
    RIG_REFUSES(
        &rig, "modulators[1]: \"pan\" has a modulator already",
        "/scenes/put s {\"format\": 1, \"pools\": [{\"name\": \"a\", \"profile\": \"tone\", \"modulators\": "
        "[{\"param\": \"pan\", \"hz\": 1, \"depth\": 1}, {\"param\": \"pan\", \"hz\": 2, \"depth\": 1}]}]}");
    rig_close(&rig);
}

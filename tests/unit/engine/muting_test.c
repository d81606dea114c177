// The parameters `mute` and `solo`.
#include "dsp/base/units.h"
#include "tests/unit/engine/rig.h"

enum { FRAMES = 4000, FADE = RIG_RATE / 50 };

// "left" sounds on the first channel alone, and "right" on the second.
static void open_pair(Rig *rig) {
    rig_open(rig, (EngineConfig){.channels = 2}, false);
    RIG_DO(rig, "/pools/add left tone 4");
    RIG_DO(rig, "/pools/add right tone 4");
    RIG_DO(rig, "/pool/left/outputs 1");
    RIG_DO(rig, "/pool/right/outputs 2");
    RIG_DO(rig, "/pool/*/on 69");
}

static void render_left(Rig *rig, int period, float *samples) {
    static float right[FRAMES];
    for (int done = 0; done < FRAMES; done += period) {
        Cycle cycle = {.frames = min_int(period, FRAMES - done),
                       .outputs = (float *[]){samples + done, right}};
        engine_run(session_engine(rig->session), &cycle);
        rig_tick(rig);
    }
}

// Away from the ends of the stretch, where it may be fading.
static bool left_is_heard(Rig *rig) {
    static float samples[FRAMES];
    render_left(rig, 256, samples);
    float peak = 0;
    for (int i = FRAMES / 2; i < FRAMES - FADE; i++)
        peak = fmaxf(peak, fabsf(samples[i]));
    return peak > 0;
}

TEST(a_pool_fades_out_from_the_very_frame_and_comes_back_where_it_would_have_been) {
    static const char *const SWITCHES[] = {"/pool/left/mute", "/pool/right/solo"};
    static const int PERIODS[] = {1, 37, 1024};
    enum { OFF = 301, ON = 2222 };
    static float plain[FRAMES], switched[FRAMES];
    Rig rig;
    open_pair(&rig);
    render_left(&rig, 64, plain);
    rig_close(&rig);
    ck_assert_float_gt(fabsf(plain[OFF + FADE + 1]) + fabsf(plain[OFF + FADE + 20]), 0.01);
    for (int run = 0; run < COUNT_OF(SWITCHES) * COUNT_OF(PERIODS); run++) {
        open_pair(&rig);
        RIG_AT(&rig, ((When){WHEN_FRAME, OFF}), "%s 1", SWITCHES[run % 2]);
        RIG_AT(&rig, ((When){WHEN_FRAME, ON}), "%s 0", SWITCHES[run % 2]);
        render_left(&rig, PERIODS[run / 2], switched);
        rig_close(&rig);
        double worst = 0;
        for (int i = 0; i < FRAMES; i++) {
            double gain = 1 - clamp((double)(i - OFF) / FADE, 0, 1) + clamp((double)(i - ON) / FADE, 0, 1);
            worst = fmax(worst, fabs(switched[i] - gain * plain[i]));
        }
        ck_assert_double_lt(worst, 1e-4);
    }
}

TEST(a_pool_that_starts_muted_lets_nothing_out_even_into_the_room) {
    Rig rig;
    open_pair(&rig);
    RIG_DO(&rig, "/profiles/preview hall {\"format\": 1, \"kind\": \"room\", \"decays\": [{\"hz\": 500, "
                 "\"t60\": 1}]}");
    RIG_DO(&rig, "/master/room hall");
    RIG_DO(&rig, "/pool/*/mute 1");
    ck_assert_float_eq(rig_run(&rig, 2 * FRAMES, NULL), 0);
    ck_assert_double_eq(rig_status(&rig, "voices"), 2);
    rig_close(&rig);
}

TEST(a_solo_ends_with_its_pool_and_a_mute_outranks_it) {
    Rig rig;
    open_pair(&rig);
    RIG_DO(&rig, "/pool/*/solo 1");
    ck_assert(left_is_heard(&rig));
    RIG_DO(&rig, "/pool/left/mute 1");
    ck_assert(!left_is_heard(&rig));
    RIG_DO(&rig, "/pool/left/mute 0");
    RIG_DO(&rig, "/pool/left/solo 0");
    ck_assert(!left_is_heard(&rig));
    RIG_DO(&rig, "/pools/remove right");
    ck_assert(left_is_heard(&rig));
    rig_close(&rig);
}

TEST(a_solo_spares_the_editors_trials) {
    Rig rig;
    open_pair(&rig);
    RIG_DO(&rig, "/pool/right/solo 1");
    ck_assert(!left_is_heard(&rig));
    RIG_DO(&rig, "/pools/add ~editor-1 tone 4");
    RIG_DO(&rig, "/pool/~editor-1/on 69");
    ck_assert(left_is_heard(&rig));
    rig_close(&rig);
}

TEST(a_modulator_mutes_in_its_rhythm) {
    Rig rig;
    open_pair(&rig);
    RIG_DO(&rig, "/pool/left/modulate mute square %g 1", RIG_RATE / (2.0 * FRAMES));
    for (int half = 0; half < 4; half++)
        ck_assert(left_is_heard(&rig) == half % 2);
    rig_close(&rig);
}

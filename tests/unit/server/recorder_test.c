#include "tests/unit/engine/rig.h"

#include <sndfile.h>
#include <unistd.h>

enum { FRAMES = 1000 };

static When at_frame(int frame) {
    return (When){WHEN_FRAME, frame};
}

static SF_INFO read_take(const Rig *rig, const char *name, float *samples) {
    char path[128];
    snprintf(path, sizeof path, "%s/recordings/%s.wav", rig->folder, name);
    SF_INFO info = {0};
    SNDFILE *file = sf_open(path, SFM_READ, &info);
    ck_assert(file && info.frames <= FRAMES && sf_readf_float(file, samples, info.frames) == info.frames);
    sf_close(file);
    return info;
}

static void wait_until_closed(Rig *rig) {
    while (session_scene(rig->session)->recorder.takes) {
        usleep(1000);
        rig_tick(rig);
    }
}

static void open_and_record(Rig *rig, When when) {
    rig_open(rig, (EngineConfig){0}, true);
    RIG_DO(rig, "/pools/add p tone");
    RIG_DO(rig, "/pool/p/on 69");
    RIG_AT(rig, when, "/record/start one");
    rig_settle(rig);
}

TEST(takes_begin_and_end_on_their_frames) {
    Rig rig;
    open_and_record(&rig, at_frame(70));
    RIG_AT(&rig, at_frame(333), "/record/stop");
    RIG_AT(&rig, at_frame(333), "/record/start two");
    while (!recorder_is_writing(&session_scene(rig.session)->recorder, "two")) {
        usleep(1000);
        rig_tick(&rig);
    }
    RIG_AT(&rig, at_frame(901), "/record/stop");
    float played[FRAMES], taken[FRAMES];
    rig_run(&rig, FRAMES, played);
    rig_settle(&rig);
    ck_assert_int_eq(read_take(&rig, "one", taken).frames, 333 - 70);
    ck_assert(taken[1] != 0 && memcmp((char *)taken, (char *)(played + 70), sizeof(float) * (333 - 70)) == 0);
    ck_assert_int_eq(read_take(&rig, "two", taken).frames, 901 - 333);
    ck_assert(memcmp((char *)taken, (char *)(played + 333), sizeof(float) * (901 - 333)) == 0);
    ck_assert_int_eq(rig.refusals, 0);
    rig_close(&rig);
}

// The second time, a stop is waiting for a frame that the old engine never reaches.
TEST_LOOP(a_new_rate_completes_the_take, 2) {
    Rig rig;
    float samples[FRAMES];
    open_and_record(&rig, NOW);
    rig_run(&rig, 500, NULL);
    if (_i == 1)
        RIG_AT(&rig, at_frame(900), "/record/stop");
    ASSERT_OK(session_set_rate(rig.session, 44100, &error));
    wait_until_closed(&rig);
    SF_INFO info = read_take(&rig, "one", samples);
    ck_assert(info.frames == 500 && info.samplerate == RIG_RATE);
    RIG_DO(&rig, "/record/stop");
    rig_settle(&rig);
    ck_assert_int_eq(rig.refusals, _i == 0);
    ck_assert(_i == 1 || strstr(rig.last_refusal.message, "rate changed"));

    RIG_DO(&rig, "/record/start two");
    rig_settle(&rig);
    rig_run(&rig, 300, NULL);
    RIG_DO(&rig, "/record/stop");
    rig_run(&rig, 64, NULL);
    rig_settle(&rig);
    info = read_take(&rig, "two", samples);
    ck_assert(info.frames == 300 && info.samplerate == 44100);
    rig_close(&rig);
}

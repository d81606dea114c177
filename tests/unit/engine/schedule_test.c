#include "dsp/base/random.h"
#include "dsp/base/time_queue.h"
#include "server/system/clock.h"
#include "tests/unit/engine/rig.h"

#include <stdlib.h>

static int first_loud(const float *samples, int count) {
    for (int i = 0; i < count; i++)
        if (fabsf(samples[i]) > 0.05F)
            return i;
    return -1;
}

static bool is_odd(void *item, void *context) {
    (void)context;
    return ((TimeEntry *)item)->serial % 2;
}

TEST(a_time_queue_gives_items_by_time_and_then_by_arrival) {
    enum { COUNT = 500 };
    TimeEntry entries[COUNT];
    TimeEntry items[COUNT];
    TimeQueue queue = {entries, 0};
    Random random = {3};
    for (int i = 0; i < COUNT; i++)
        time_queue_add(&queue, items[i] = (TimeEntry){random_below(&random, 40), i, &items[i]});
    time_queue_remove_if(&queue, is_odd, NULL);
    ck_assert_int_eq(queue.count, COUNT / 2);
    for (TimeEntry last = {-1, 0, NULL}; time_queue_first(&queue);) {
        const TimeEntry *next = time_queue_take(&queue);
        ck_assert(next->serial % 2 == 0 &&
                  (next->at > last.at || (next->at == last.at && next->serial > last.serial)));
        last = *next;
    }
}

TEST_LOOP(events_keep_their_frames_as_the_counter_passes_2_to_the_32, 4) {
    const uint64_t start = (1ULL << 32) - 1001;
    const int wait = (const int[]){1000, 1001, 1002, 30011}[_i];
    static float samples[32768];
    Rig rig;
    rig_open(&rig, (EngineConfig){.first_frame = start}, false);
    RIG_DO(&rig, "/pools/add p click");
    RIG_DO(&rig, "/at-frame %.0f /pool/p/on 69", (double)(start + wait));
    rig_run(&rig, COUNT_OF(samples), samples);
    ck_assert_int_eq(first_loud(samples, COUNT_OF(samples)), wait);
    ck_assert_double_eq(rig_status(&rig, "late"), 0);
    rig_close(&rig);
}

// The engine gets the time from its driver, so a step of the clock is a step between two cycles.
TEST_LOOP(a_time_gets_its_frame_in_the_cycle_that_plays_it, 3) {
    const double step = (const double[]){0, 3600, -3600}[_i];
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, true);
    RIG_DO(&rig, "/pools/add p click");
    rig_settle(&rig);
    double due = clock_wall();
    RIG_AT(&rig, ((When){WHEN_TIME, due}), "/pool/p/on 69");
    float samples[512];
    Cycle cycle = {512, (float *[]){samples}, .time = due - 700.0 / RIG_RATE,
                   .frame_seconds = 1.0 / RIG_RATE};
    engine_run(session_engine(rig.session), &cycle);
    ck_assert_int_eq(first_loud(samples, 512), -1);
    cycle.time = due - 100.0 / RIG_RATE + step;
    engine_run(session_engine(rig.session), &cycle);
    ck_assert_int_eq(first_loud(samples, 512), step > 0 ? 0 : step < 0 ? -1 : 100);
    ck_assert_double_eq(rig_status(&rig, "late"), step > 0);
    ck_assert_double_eq(rig_status(&rig, "scheduled"), step < 0);
    rig_close(&rig);
}

TEST(commands_with_one_time_keep_their_order_however_early_they_came) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    RIG_DO(&rig, "/pools/add p tone");
    RIG_DO(&rig, "/at-frame 24000 /pool/p/gain -40");
    engine_run(session_engine(rig.session), &(Cycle){.frames = 20000});
    RIG_DO(&rig, "/at-frame 24000 /pool/p/gain -6");
    RIG_DO(&rig, "/at-frame 24000 /pool/p/on 69");
    ck_assert_double_eq_tol(gain_to_db(rig_run(&rig, 8000, NULL)), -18, 0.1);
    rig_close(&rig);
}

TEST(a_full_schedule_refuses_more_and_still_plays_present_notes) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    RIG_DO(&rig, "/pools/add p click");
    int taken = 0;
    Error cause;
    while (rig_try(&rig, (When){WHEN_FRAME, 1e9 + taken}, &cause, "/pool/p/on 69") == OUTCOME_DONE)
        taken++;
    ck_assert_int_eq(taken, 65536);
    ck_assert_int_eq(cause.kind, ERROR_LIMIT);
    RIG_DO(&rig, "/after 0.01 /pool/p/on 69");
    ck_assert_float_gt(rig_run(&rig, 1024, NULL), 0.2F);
    RIG_DO(&rig, "/panic");
    rig_run(&rig, 256, NULL);
    ck_assert_double_eq(rig_status(&rig, "scheduled"), 0);
    rig_close(&rig);
}

TEST(a_scheduled_command_is_checked_on_arrival_and_at_its_time) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    RIG_REFUSES(&rig, "no pool \"p\"", "/after 1 /pool/p/on 69");
    RIG_DO(&rig, "/after 1 /pools/add p click");
    RIG_DO(&rig, "/after 1 /pool/p/on 69");
    RIG_DO(&rig, "/after 1 /pool/q/on 69");
    RIG_REFUSES(&rig, "outside", "/after 1 /master/gain 100");
    ck_assert_float_gt(rig_run(&rig, 50000, NULL), 0.2F);
    ck_assert_int_eq(rig.refusals, 1);
    ck_assert(strstr(rig.last_refusal.message, "no pool \"q\""));
    rig_close(&rig);
}

TEST_LOOP(a_scheduled_panic_spares_what_was_sent_after_it, 2) {
    const int lead = _i * RIG_RATE;
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    RIG_DO(&rig, "/pools/add p tone");
    RIG_DO(&rig, "/after %d.05 /pool/p/on 60", _i);
    RIG_DO(&rig, "/after %d.01 /panic", _i);
    RIG_DO(&rig, "/after %d.1 /pool/p/on 69", _i);
    ck_assert_float_eq(rig_run(&rig, lead + 4800, NULL), 0);
    rig_run(&rig, 256, NULL);
    ck_assert_double_eq(rig_status(&rig, "voices"), 1);
    rig_close(&rig);
}

TEST_LOOP(a_pool_plays_until_the_time_of_its_removal, 4) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    RIG_DO(&rig, "/scenes/put next {\"format\": 1, \"pools\": [{\"name\": \"p\", \"profile\": \"singer\"}]}");
    RIG_DO(&rig, "/pools/add p click");
    RIG_DO(&rig, "/after 0.2 %s", _i % 2 ? "/pools/remove p" : "/scenes/load next");
    RIG_DO(&rig, "%s/pool/%s/on 69", _i < 2 ? "" : "/after 0.1 ", _i < 2 ? "p" : "*");
    RIG_DO(&rig, "/after 0.2 /sync 1");
    ck_assert_float_gt(rig_run(&rig, 9000, NULL), 0.2F);
    ck_assert_int_eq(rig.answers, 0);
    if (_i % 2)
        RIG_REFUSES(&rig, "no pool", "/at-frame 9600 /pool/p/on 69");
    ck_assert_float_eq(rig_run(&rig, 9000, NULL), 0);
    ck_assert_int_eq(rig.answers, 1);
    rig_close(&rig);
}

static void play_at_random(Rig *rig, Random *random) {
    static const char *const PROFILES[] = {"tone", "singer", "octave", "guitar-body"};
    int pool = random_below(random, 3);
    int note = 60 + random_below(random, 5);
    When when = {random_below(random, 2) ? WHEN_NOW : WHEN_FRAME,
                 rig_status(rig, "frame") + random_below(random, 20000)};
    Error ignored;
    int choice = random_below(random, 40);
    if (choice < 16)
        rig_try(rig, when, &ignored, "/pool/p%d/on %d 0.5 pan 0.3", pool, note);
    else if (choice < 26)
        rig_try(rig, when, &ignored, "/pool/p%d/off %d", pool, note);
    else if (choice < 30)
        rig_try(rig, when, &ignored, "/pool/p%d/sustain %d", pool, note % 2);
    else if (choice < 33)
        rig_try(rig, when, &ignored, "/pool/*/bend %d 0.0%d", note - 62, pool);
    else if (choice < 35)
        rig_try(rig, when, &ignored, "/pool/p%d/set %d hz 300 gain -3", pool, note);
    else if (choice < 38)
        rig_try(rig, when, &ignored, "/pools/add p%d %s %d", pool, PROFILES[note % 4],
                1 + random_below(random, 6));
    else if (choice < 39)
        rig_try(rig, when, &ignored, "/pool/p%d/body %s", pool, note % 2 ? "guitar-body" : "");
    else
        rig_try(rig, when, &ignored, "/pools/remove p%d", pool);
}

TEST_LOOP(panic_silences_any_performance_with_every_queue_full, 8) {
    Random random = {_i};
    Rig rig;
    rig_open(&rig, (EngineConfig){.channels = 1 + _i % 3}, false);
    float loudest = 0;
    for (int step = 0; step < 600; step++) {
        play_at_random(&rig, &random);
        loudest = fmaxf(loudest, rig_run(&rig, 1 + random_below(&random, 150), NULL));
    }
    ck_assert(loudest > 0.01F && loudest <= 1);
    RIG_DO(&rig, "/pools/add full singer 8");
    Error cause;
    for (int i = 0; i < 9000; i++)
        rig_try(&rig, (When){WHEN_FRAME, rig_status(&rig, "frame") + 5000}, &cause, "/pool/full/on 60");
    while (rig_try(&rig, (When){WHEN_NOW, 0}, &cause, "/pool/full/on 62") == OUTCOME_DONE) {
    }
    ck_assert(!session_is_ready(rig.session));
    RIG_DO(&rig, "/panic");
    rig_run(&rig, RIG_RATE / 20, NULL);
    ck_assert_float_eq(rig_run(&rig, RIG_RATE / 2, NULL), 0);
    ck_assert_double_eq(rig_status(&rig, "voices") + rig_status(&rig, "scheduled"), 0);
    rig_close(&rig);
}

TEST_LOOP(releasing_leaves_no_voice_singing_after_any_performance, 8) {
    Random random = {100 + _i};
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    for (int step = 0; step < 600; step++) {
        play_at_random(&rig, &random);
        rig_run(&rig, 1 + random_below(&random, 150), NULL);
    }
    rig_run(&rig, 20000, NULL);
    RIG_DO(&rig, "/pools/add last singer");
    RIG_DO(&rig, "/pool/*/release");
    RIG_DO(&rig, "/pool/*/decay 0.002");
    rig_run(&rig, RIG_RATE, NULL);
    ck_assert_double_eq(rig_status(&rig, "voices"), 0);
    rig_close(&rig);
}

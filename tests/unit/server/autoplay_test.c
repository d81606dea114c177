#include "protocol/autoplay/plan.h"
#include "server/commands/session.h"
#include "tests/unit/engine/rig.h"

#include <stdlib.h>

#define MONDAY 1704067200.0 // 2024-01-01 00:00 UTC
#define HOUR 3600.0

static cJSON *parse(const char *text) {
    cJSON *json;
    ASSERT_OK((json = json_parse(text, strlen(text), &error)));
    return json;
}

static void open_at(Rig *rig, double time) {
    setenv("TZ", "UTC0", 1);
    rig_open_at(rig, time);
    RIG_DO(rig, "/pools/add p click");
}

// The times of the clicks in the next seconds.
static int hear_clicks(Rig *rig, double seconds, double *times) {
    int frames = (int)(seconds * RIG_RATE);
    float *samples = calloc(frames, sizeof *samples);
    ck_assert(samples);
    rig_run(rig, frames, samples);
    int count = 0;
    for (int i = 0, last = -RIG_RATE; i < frames; i++)
        if (fabsf(samples[i]) > 0.05F && i > last + 1000)
            times[count++] = (double)(last = i) / RIG_RATE;
    free(samples);
    return count;
}

TEST(the_age_of_a_moment_matches_counting_back) {
    Random random = {5};
    for (int round = 0; round < 100; round++) {
        Moment moment = {.hourly = round % 2, .days = 1 + random_below(&random, 127)};
        moment.second = 60 * random_below(&random, moment.hourly ? 60 : 1440);
        time_t now = (time_t)MONDAY + 60 * random_below(&random, 20000);
        struct tm then;
        time_t at = now;
        while (gmtime_r(&at, &then) && !(moment.days >> then.tm_wday & 1 &&
                                         at % (moment.hourly ? 3600 : DAY_SECONDS) == moment.second))
            at -= 60;
        ck_assert_int_eq(moment_age(&moment, gmtime_r(&now, &then)), now - at);
    }
}

TEST(quiet_hours_run_past_midnight_from_the_day_that_they_name) {
    QuietHours hours;
    cJSON *json = parse("{\"from\": \"22:00\", \"to\": \"8:00\", \"days\": [\"Monday\"]}");
    ASSERT_OK(quiet_hours_from_json(&hours, json, &error));
    cJSON_Delete(json);
    for (int hour = 0; hour < 7 * 24; hour++) {
        struct tm now;
        gmtime_r(&(time_t){(time_t)(MONDAY + hour * HOUR)}, &now);
        ck_assert_int_eq(quiet_hours_hold(&hours, &now), hour >= 22 && hour < 32);
    }
}

// For a Poisson process, counts in equal windows have a variance equal to their mean.
TEST_LOOP(chimes_keep_their_mean_rate_and_gusts_bunch_them, 2) {
    Chimes chimes = {.notes = {60, 62, 64},
                     .note_count = 3,
                     .per_minute = 60,
                     .gusts = 0.7 * _i,
                     .velocity_low = 0.2,
                     .velocity_high = 0.5,
                     .width = 1};
    enum { WINDOWS = 20000, WINDOW_SECONDS = 4 };
    Wind wind;
    wind_start(&wind, &chimes);
    double sum = 0;
    double squares = 0;
    bool in_range = true;
    for (int window = 1; window <= WINDOWS; window++) {
        int count = 0;
        for (; wind.seconds < window * WINDOW_SECONDS; count++, wind_advance(&wind, &chimes))
            in_range &= wind.velocity >= 0.2 && wind.velocity <= 0.5 && wind.pan == (wind.note - 62) / 2;
        sum += count;
        squares += count * count;
    }
    double mean = sum / WINDOWS;
    double dispersion = (squares / WINDOWS - mean * mean) / mean;
    ck_assert(in_range);
    ck_assert_double_eq_tol(mean, WINDOW_SECONDS, 0.2);
    ck_assert(_i ? dispersion > 3 : fabs(dispersion - 1) < 0.05);
}

TEST(a_loop_repeats_to_the_sample_until_a_panic) {
    Rig rig;
    double times[64];
    open_at(&rig, 0);
    RIG_DO(&rig, "/auto/set {\"loops\": [{\"score\": [\"0 /pool/p/on 69\", \"0.1 /pool/p/on 69\", \"0.3 "
                 "/panic\"], \"every\": 0.5}]}");
    ck_assert_int_eq(hear_clicks(&rig, 2, times), 8);
    for (int i = 0; i < 8; i++)
        ck_assert_double_eq_tol(times[i], 0.2 + 0.5 * (i >> 1) + 0.1 * (i & 1), 1e-6);
    RIG_DO(&rig, "/panic");
    ck_assert_int_eq(hear_clicks(&rig, 1, times), 0);
    RIG_DO(&rig, "/auto/resume");
    ck_assert_int_eq(hear_clicks(&rig, 1, times), 4);
    ck_assert_double_eq(rig_status(&rig, "late"), 0);
    rig_close(&rig);
}

TEST_LOOP(the_clock_strikes_the_hour_but_not_in_quiet_hours, 5) {
    const int hour = (const int[]){0, 1, 12, 15, 22}[_i];
    Rig rig;
    double times[64];
    open_at(&rig, MONDAY + hour * HOUR - 1);
    RIG_DO(&rig, "/auto/set {\"timetable\": [{\"at\": \"*:00\", \"strike\": {\"pool\": \"p\", \"note\": 69, "
                 "\"gap\": 0.1}}], \"quiet\": [{\"from\": \"22:00\", \"to\": \"24:00\"}]}");
    int count = hear_clicks(&rig, 3, times);
    ck_assert_int_eq(count, ((const int[]){12, 1, 12, 3, 0}[_i]));
    for (int i = 0; i < count; i++)
        ck_assert_double_eq_tol(times[i], 1 + 0.1 * i, 1e-4);
    rig_close(&rig);
}

TEST_LOOP(quiet_hours_release_what_a_loop_holds, 2) {
    Rig rig;
    open_at(&rig, MONDAY - 1);
    RIG_DO(&rig, "/pools/add p singer");
    RIG_DO(&rig,
           "/auto/set {\"loops\": [{\"score\": [\"0 %s\", \"99 /pool/p/off 60\"]}], "
           "\"quiet\": [{\"from\": \"00:00\", \"to\": \"00:00:03\"}]}",
           _i ? "/midi 147 60 100" : "/pool/p/on 60");
    const int seconds[] = {1, 2, 2};
    for (int part = 0; part < COUNT_OF(seconds); part++) {
        rig_run(&rig, seconds[part] * RIG_RATE - 1000, NULL);
        ck_assert_double_eq(rig_status(&rig, "voices"), part != 1);
    }
    rig_close(&rig);
}

TEST(a_late_start_catches_up_and_a_scene_keeps_the_timetable_that_loaded_it) {
    Rig rig;
    open_at(&rig, MONDAY + 18 * HOUR - 2);
    RIG_DO(&rig, "/scenes/put day {\"format\": 1, \"master\": {\"gain\": -3}}");
    RIG_DO(&rig, "/scenes/put night {\"format\": 1, \"master\": {\"gain\": -20}}");
    RIG_DO(&rig, "/auto/set {\"timetable\": ["
                 "{\"at\": \"09:00\", \"command\": [\"/scenes/load\", \"day\"], \"catch_up\": true}, "
                 "{\"at\": \"18:00\", \"command\": [\"/scenes/load\", \"night\"], \"catch_up\": true}, "
                 "{\"at\": \"12:00\", \"command\": [\"/master/gain\", -9]}]}");
    rig_run(&rig, RIG_RATE, NULL);
    ck_assert_double_eq(master_controls_get(&session_scene(rig.session)->master, MASTER_GAIN), -3);
    rig_run(&rig, 2 * RIG_RATE, NULL);
    ck_assert_double_eq(master_controls_get(&session_scene(rig.session)->master, MASTER_GAIN), -20);
    rig_close(&rig);
}

TEST_LOOP(a_step_of_an_hour_neither_floods_nor_stops_the_timetable, 2) {
    Rig rig;
    double times[64];
    open_at(&rig, MONDAY + 12 * HOUR - 2);
    RIG_DO(&rig, "/auto/set {\"timetable\": [{\"at\": \"*:00\", \"score\": [\"0 /pool/p/on 69\"]}, "
                 "{\"at\": \"*:30\", \"score\": [\"0 /pool/p/on 69\"]}, "
                 "{\"at\": \"11:30\", \"command\": [\"/master/limiter\", 1], \"catch_up\": true}, "
                 "{\"at\": \"12:30\", \"command\": [\"/master/limiter\", 0], \"catch_up\": true}]}");
    ck_assert_int_eq(hear_clicks(&rig, 1, times), 0);
    ck_assert_double_eq(master_controls_get(&session_scene(rig.session)->master, MASTER_LIMITER), 1);
    session_scene(rig.session)->autoplay.start_time += _i ? HOUR : -HOUR;
    ck_assert_int_eq(hear_clicks(&rig, 2, times), 1);
    ck_assert_double_eq_tol(times[0], 1, 1e-4);
    ck_assert_double_eq(master_controls_get(&session_scene(rig.session)->master, MASTER_LIMITER), 0);
    rig_close(&rig);
}

static const char *const REFUSALS[][2] = {
    {"{\"loops\": [{}]}", "loops[0]: it needs either"},
    {"{\"loops\": [{\"file\": \"gone.mid\"}]}", "no file \"gone.mid\""},
    {"{\"loops\": [{\"file\": \"/dev/zero\"}]}", "not a file"},
    {"{\"loops\": [{\"score\": [\"3 /panic\"], \"every\": 1}]}", "every: 1 is outside 3"},
    {"{\"loops\": [{\"score\": [\"0 /panic\", \"soon /panic\"]}]}", "score: line 2"},
    {"{\"chimes\": [{\"pool\": \"p\", \"notes\": [\"C\"]}]}", "chimes[0]: notes"},
    {"{\"timetable\": [{\"at\": \"9pm\", \"command\": [\"/panic\"]}]}", "\"9pm\" is not a time"},
    {"{\"timetable\": [{\"at\": \"24:00\", \"command\": [\"/panic\"]}]}", "is not a time"},
    {"{\"timetable\": [{\"at\": \"9:00\", \"command\": [\"/master/gian\"]}]}",
     "did you mean \"/master/gain\"?"},
    {"{\"timetable\": [{\"at\": \"9:00\", \"command\": [\"/scenes/save\", \"x\"]}]}", "cannot use"},
    {"{\"quiet\": [{\"from\": \"9:00\", \"to\": \"10:00\", \"days\": [\"t\"]}]}", "quiet[0]: days"},
    {"[]", "expected an object"},
};

TEST_LOOP(a_wrong_section_is_refused_with_its_place, COUNT_OF(REFUSALS)) {
    Rig rig;
    open_at(&rig, 0);
    RIG_REFUSES(&rig, REFUSALS[_i][1], "/auto/set %s", REFUSALS[_i][0]);
    rig_close(&rig);
}

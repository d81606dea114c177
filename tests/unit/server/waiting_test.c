// What waits for slow work, and what does not. Slow work is committed only by a tick, so it lasts here for as
// long as a test leaves those out.
#include "dsp/base/random.h"
#include "dsp/base/units.h"
#include "protocol/score/score.h"
#include "server/engine/state.h"
#include "server/system/clock.h"
#include "tests/unit/engine/rig.h"

#include <stdlib.h>

enum { LOADER = FIRST_SENDER, PLAYER, THIRD };

#define BELL(hz) \
    "{\"format\": 1, \"kind\": \"bell\", \"pitch_hz\": 440, \"modes\": [{\"hz\": " hz ", \"t60\": 9}]}"

static Outcome send_as(Rig *rig, uint64_t sender, const char *line) {
    Error error;
    rig->caller.sender = sender;
    return rig_try(rig, NOW, &error, "%s", line);
}

static void submit_as(Rig *rig, uint64_t sender, const char *line) {
    char text[256];
    Score score = {0};
    snprintf(text, sizeof text, "0 %s", line);
    ASSERT_OK(score_parse(&score, text, strlen(text), &error));
    rig->caller.sender = sender;
    session_submit(rig->session, score.lines->command, NOW, &rig->caller);
    score_free(&score);
}

// Lets the lanes run dry, though a slow machine needs several turns for it.
static void take_turns(Rig *rig) {
    do
        session_end_turn(rig->session);
    while (session_has_work(rig->session));
}

static void open_with_pool(Rig *rig) {
    rig_open(rig, (EngineConfig){0}, true);
    RIG_DO(rig, "/pools/add p tone");
    RIG_DO(
        rig,
        "/scenes/put next {\"format\": 1, \"master\": {\"gain\": -9}, \"pools\": [{\"name\": \"p\", "
        "\"profile\": "
        "\"tone\", \"params\": {\"gain\": -9, \"pan\": 1}}, {\"name\": \"new\", \"profile\": \"octave\"}]}");
    rig_settle(rig);
    rig->answers = 0;
}

static double voices(Rig *rig) {
    rig_run(rig, 64, NULL);
    return rig_status(rig, "voices");
}

static const struct {
    const char *slow, *command;
    bool waits_for_others, waits_for_its_own;
} CASES[] = {
    {"/pools/add new octave", "/pool/p/on 60", false, false},
    {"/pools/add new octave", "/after 0.1 /pool/p/on 60", false, false},
    {"/pools/add new octave", "/pool/p*/gain -3", false, false},
    {"/pools/add new octave", "/pool/p/modulate pan sine 1 1", false, false},
    {"/pools/add new octave", "/master/gain -3", false, false},
    {"/pools/add new octave", "/status", false, true},
    {"/pools/add new octave", "/midi 144 60 100", false, true},
    {"/pools/add new octave", "/pool/p/outputs 1", false, true},
    {"/pools/add new octave", "/tuning/reset", false, true},
    {"/pools/add new octave", "/pool/new/on 60", true, true},
    {"/pools/add new octave", "/after 9 /pool/new/on 60", true, true},
    {"/pools/add new octave", "/pool/*/gain -3", true, true},
    {"/pools/add new octave", "/pools/remove new", true, true},
    {"/pools/add new octave", "/midi/route new", true, true},
    {"/pools/add new octave", "/midi/map 1 /pool/new/gain", true, true},
    {"/pools/add new octave", "/pool/p/listen new", true, true},
    {"/pools/add new octave", "/pool/p*/listen new", true, true},
    {"/pools/add new octave", "/pools/list", true, true},
    {"/pools/add Glo\u0308cke octave", "/pool/Gl\u00f6cke/on 60", true, true},
    {"/pool/p/profile singer", "/pool/p/morph 1", true, true},
    {"/pool/*/body guitar-body", "/pool/p/on 60", true, true},
    {"/profiles/put tone " BELL("500"), "/pool/p/on 60", false, false},
    {"/profiles/rename tone pure", "/pool/p/on 60", false, false},
    {"/scenes/save now", "/pool/p/outputs 1", false, false},
    {"/scenes/load next", "/pool/p/on 60", false, true},
    {"/scenes/load next", "/status", false, true},
    {"/scenes/load next", "/pool/new/on 60", true, true},
    {"/scenes/load next", "/tuning/reset", true, true},
};

TEST_LOOP(a_command_waits_only_for_what_it_needs_and_is_then_taken, 2 * COUNT_OF(CASES)) {
    bool own = _i % 2;
    Rig rig;
    open_with_pool(&rig);
    ck_assert_int_eq(send_as(&rig, LOADER, CASES[_i / 2].slow), OUTCOME_LATER);
    bool waits = own ? CASES[_i / 2].waits_for_its_own : CASES[_i / 2].waits_for_others;
    ck_assert_int_eq(send_as(&rig, own ? LOADER : PLAYER, CASES[_i / 2].command),
                     waits ? OUTCOME_LATER : OUTCOME_DONE);
    rig_settle(&rig);
    ck_assert_msg(rig.refusals == 0, "%s", rig.last_refusal.message);
    ck_assert_int_eq(rig.answers, 1 + waits);
    rig_close(&rig);
}

TEST(a_senders_later_commands_stay_behind_one_that_waits) {
    Rig rig;
    open_with_pool(&rig);
    send_as(&rig, LOADER, "/pools/add new singer");
    ck_assert_int_eq(send_as(&rig, PLAYER, "/pool/new/on 60"), OUTCOME_LATER);
    ck_assert_int_eq(send_as(&rig, PLAYER, "/pool/p/on 60"), OUTCOME_LATER);
    ck_assert_int_eq(send_as(&rig, THIRD, "/pool/p/on 62"), OUTCOME_DONE);
    rig_settle(&rig);
    ck_assert_double_eq(voices(&rig), 3);
    rig_close(&rig);
}

TEST(a_note_that_was_scheduled_earlier_is_not_held_up_by_its_senders_build) {
    Rig rig;
    open_with_pool(&rig);
    send_as(&rig, LOADER, "/at-frame 20000 /pool/p/on 60");
    send_as(&rig, LOADER, "/pools/add new singer");
    send_as(&rig, LOADER, "/pool/new/on 60");
    engine_run(session_engine(rig.session), &(Cycle){.frames = 19000});
    send_as(&rig, PLAYER, "/at-frame 20000 /pool/p/gain -1");
    engine_run(session_engine(rig.session), &(Cycle){.frames = 1100});
    ck_assert_double_eq(rig_status(&rig, "voices"), 1);
    ck_assert_double_eq(rig_status(&rig, "late"), 0);
    rig_close(&rig);
}

TEST(a_fader_that_is_moved_while_a_scene_loads_stays_where_it_was_put) {
    Rig rig;
    open_with_pool(&rig);
    send_as(&rig, LOADER, "/scenes/load next");
    send_as(&rig, PLAYER, "/pool/p/gain -2");
    send_as(&rig, PLAYER, "/master/gain -1");
    send_as(&rig, PLAYER, "/pool/p/modulate decay sine 1 0.5");
    rig_settle(&rig);
    const LivePool *pool = pools_find(&session_scene(rig.session)->pools, "p");
    ck_assert_float_eq(pool->params[PARAM_GAIN].value, -2);
    ck_assert_float_eq(pool->params[PARAM_PAN].value, 1);
    ck_assert_float_eq(pool->modulations[PARAM_DECAY].depth, 0.5);
    send_as(&rig, PLAYER, "/pool/p/on 69");
    ck_assert_double_eq_tol(gain_to_db(rig_run(&rig, 512, NULL)), -12 - 2 - 1, 0.1);
    rig_close(&rig);
}

TEST_LOOP(a_panic_ends_the_notes_that_wait_and_what_the_scene_would_play, 2) {
    Rig rig;
    open_with_pool(&rig);
    RIG_DO(&rig,
           "/scenes/put wind {\"format\": 1, \"pools\": [{\"name\": \"new\", \"profile\": \"singer\"}], "
           "\"auto\": {\"chimes\": [{\"pool\": \"new\", \"notes\": [60], \"per_minute\": 6000}]}}");
    send_as(&rig, LOADER, "/scenes/load wind");
    send_as(&rig, PLAYER, "/pool/new/on 60");
    send_as(&rig, PLAYER, "/after 0.3 /pool/new/on 60");
    send_as(&rig, _i ? THIRD : LOADER, "/panic");
    rig_settle(&rig);
    ck_assert_float_eq(rig_run(&rig, RIG_RATE / 2, NULL), 0);
    ck_assert_double_eq(rig_status(&rig, "scheduled"), 0);
    send_as(&rig, PLAYER, "/pool/new/on 60");
    ck_assert_double_eq(voices(&rig), 1);
    rig_close(&rig);
}

TEST_LOOP(a_bundle_waits_whole_and_holds_up_no_other_sender, 2) {
    Rig rig;
    open_with_pool(&rig);
    rig.caller.connectionless = _i;
    submit_as(&rig, LOADER, "/pools/add new singer");
    take_turns(&rig);
    session_begin_bundle(rig.session);
    submit_as(&rig, PLAYER, "/pool/p/on 60");
    submit_as(&rig, PLAYER, "/pool/new/on 60");
    session_end_bundle(rig.session);
    submit_as(&rig, THIRD, "/pool/p/on 62");
    take_turns(&rig);
    engine_run(session_engine(rig.session), &(Cycle){.frames = 64});
    ck_assert_double_eq(rig_status(&rig, "voices"), 1);
    rig_settle(&rig);
    ck_assert_double_eq(voices(&rig), 3);
    rig_close(&rig);
}

TEST(a_script_of_one_datagram_a_program_keeps_its_order) {
    static const char *const SCRIPT[] = {("/profiles/put mine " BELL("440")),
                                         "/scenes/load next",
                                         "/pools/add late mine",
                                         "/pool/late/gain -4",
                                         "/pool/late/on 60",
                                         "/pool/new/on 60",
                                         "/scenes/save after"};
    Rig rig;
    open_with_pool(&rig);
    rig.caller.connectionless = true;
    for (int i = 0; i < COUNT_OF(SCRIPT); i++)
        submit_as(&rig, FIRST_SENDER + i, SCRIPT[i]);
    rig_settle(&rig);
    ck_assert_msg(rig.refusals == 0, "%s", rig.last_refusal.message);
    ck_assert_double_eq(voices(&rig), 2);
    ck_assert_double_eq(rig_status(&rig, "pools"), 3);
    rig_close(&rig);
}

TEST(sync_waits_for_the_builds_and_the_notes_of_other_senders) {
    Rig rig;
    open_with_pool(&rig);
    send_as(&rig, LOADER, "/pools/add new singer");
    send_as(&rig, PLAYER, "/pool/new/on 60");
    send_as(&rig, THIRD, "/sync 1");
    while (rig.answers < 3)
        rig_run(&rig, 1, NULL);
    ck_assert_double_eq(rig_status(&rig, "voices"), 1);
    rig_close(&rig);
}

TEST(a_slow_command_for_later_is_checked_on_arrival_and_keeps_its_place) {
    Rig rig;
    open_with_pool(&rig);
    send_as(&rig, LOADER, "/at-frame 48000 /pools/add bad missing");
    send_as(&rig, LOADER, "/at-frame 48000 /pools/add new singer");
    send_as(&rig, LOADER, "/at-frame 48000 /pool/new/on 60");
    rig_settle(&rig);
    ck_assert_int_eq(rig.refusals, 1);
    ck_assert_double_eq(rig_status(&rig, "scheduled"), 2);
    engine_run(session_engine(rig.session), &(Cycle){.frames = 47000});
    rig_settle(&rig);
    ck_assert_float_eq(rig_run(&rig, 1000, NULL), 0);
    ck_assert_double_eq(voices(&rig), 1);
    ck_assert_int_eq(rig.refusals, 1);
    rig_close(&rig);
}

TEST(limits_hold_for_pools_that_are_built_side_by_side) {
    Rig rig;
    open_with_pool(&rig);
    send_as(&rig, LOADER, "/pools/add a guitar-body 40000");
    send_as(&rig, PLAYER, "/pools/add b guitar-body 40000");
    rig_settle(&rig);
    ck_assert_int_eq(rig.refusals, 1);
    ck_assert_double_eq(rig_status(&rig, "pools"), 2);
    rig_close(&rig);
}

TEST(equal_profiles_share_one_design_whoever_asks_and_under_any_name) {
    Rig rig;
    open_with_pool(&rig);
    send_as(&rig, LOADER, "/profiles/put first " BELL("700"));
    send_as(&rig, PLAYER, "/profiles/preview second " BELL("700"));
    send_as(&rig, LOADER, "/pools/add a first");
    send_as(&rig, PLAYER, "/pools/add b second");
    rig_settle(&rig);
    const Pools *pools = &session_scene(rig.session)->pools;
    ck_assert_ptr_eq(pools_find(pools, "a")->design, pools_find(pools, "b")->design);
    ck_assert_ptr_ne(pools_find(pools, "a")->design, pools_find(pools, "p")->design);
    rig_close(&rig);
}

TEST(a_new_rate_in_the_midst_of_a_build_loses_no_pool_and_no_note) {
    Rig rig;
    open_with_pool(&rig);
    send_as(&rig, PLAYER, "/pool/p/gain -8");
    send_as(&rig, LOADER, "/pools/add new singer");
    ASSERT_OK(session_set_rate(rig.session, 88000, &error));
    ck_assert_int_eq(send_as(&rig, PLAYER, "/pool/p/on 69"), OUTCOME_LATER);
    rig_settle(&rig);
    float samples[256];
    rig_run(&rig, COUNT_OF(samples), samples);
    for (int i = 0; i < COUNT_OF(samples); i++)
        ck_assert_double_eq_tol(samples[i], db_to_gain(-20) * sin(TWO_PI * i / 200), 1e-4);
    ck_assert_double_eq(pools_find(&session_scene(rig.session)->pools, "new")->design->rate, 88000);
    rig_close(&rig);
}

static void note_order(void *context, const char *address, const cJSON *args) {
    (void)args;
    char *order = context;
    if (strcmp(address, "/record/changed") == 0 || strcmp(address, "/pools/changed") == 0)
        snprintf(order + strlen(order), 2, "%c", address[1]);
}

TEST_LOOP(a_take_begins_with_the_scene_that_its_sender_asked_for_first, 2) {
    Rig rig;
    char order[16] = "";
    open_with_pool(&rig);
    session_scene(rig.session)->context.observer = note_order;
    session_scene(rig.session)->context.observer_context = order;
    send_as(&rig, LOADER, "/profiles/put octave " BELL("500"));
    send_as(&rig, LOADER, _i ? "/scenes/load next" : "/pools/add new octave");
    send_as(&rig, LOADER, "/record/start take");
    rig_settle(&rig);
    ck_assert_str_eq(order + strspn(order, "p"), "r");
    rig_close(&rig);
}

// The outline waits behind the fit, on the fit's own thread.
TEST(a_new_rate_does_not_wait_for_a_fit) {
    enum { FRAMES = 2 * RIG_RATE };
    static struct {
        char head[24];
        uint8_t samples[FRAMES];
    } sound = {".snd\0\0\0\x18\xff\xff\xff\xff\0\0\0\2\0\0\xbb\x80\0\0\0\1", {0}};
    for (int i = 0; i < FRAMES; i++)
        sound.samples[i] = (uint8_t)lround(100 * exp(-3.0 * i / FRAMES) * sin(0.1 * i));
    Rig rig;
    cJSON *begun, *none;
    open_with_pool(&rig);
    Value args[] = {value_text("bell.au"), value_number(sizeof sound), {0}};
    ASSERT_OK(session_run(rig.session, &(Command){"/fit/begin", args, 2}, NOW, &rig.caller, &begun, &error) ==
              OUTCOME_DONE);
    args[0] = value_from_json(begun->child);
    args[1] = value_number(0);
    args[2] = (Value){.type = VALUE_BYTES, .bytes = &sound, .size = sizeof sound};
    ASSERT_OK(session_run(rig.session, &(Command){"/fit/upload", args, 3}, NOW, &rig.caller, &none, &error) ==
              OUTCOME_DONE);
    RIG_DO(&rig, "/fit/start %.0f bell", args[0].number);
    RIG_DO(&rig, "/fit/waveform %.0f", args[0].number);
    ASSERT_OK(session_set_rate(rig.session, 88000, &error));
    ck_assert_int_eq(rig.answers + rig.refusals, 0);
    RIG_DO(&rig, "/fit/cancel %.0f", args[0].number);
    rig_settle(&rig);
    ck_assert_int_eq(rig.answers, 1);
    cJSON_Delete(begun);
    rig_close(&rig);
}

// ---- Any run of commands

// A name keeps its kind, and nothing is deleted, since a pool that loses its profile plays on unsaved.
static void random_command(Random *random, char *line, size_t size) {
    int pool = random_below(random, 3), a = random_below(random, 4), b = random_below(random, 4);
    switch (random_below(random, 30)) {
    case 0:
    case 1:
        snprintf(line, size, "/pools/add p%d bell%d %d", pool, a, 1 + b);
        break;
    case 2:
        snprintf(line, size, "/pools/remove p%d", pool);
        break;
    case 3:
        snprintf(line, size, "/pool/p%d/profile %s", pool, b ? "bell0" : "singer");
        break;
    case 4:
    case 5:
        snprintf(line, size, "/pool/%s/body box%d", pool ? "p0" : "*", a);
        break;
    case 6:
    case 7:
        snprintf(line, size, "/profiles/rename %s%d %s%d", pool ? "bell" : "box", a, pool ? "bell" : "box",
                 b);
        break;
    case 8:
        snprintf(line, size, "/profiles/put bell%d " BELL("%d"), a % 2, 300 + b);
        break;
    case 9:
        snprintf(line, size,
                 "/profiles/put box0 {\"format\": 1, \"kind\": \"body\", \"order\": 1, \"response\": "
                 "[{\"hz\": 99, \"db\": %d}]}",
                 -b);
        break;
    case 10:
        snprintf(line, size, "/scenes/save s%d", a % 2);
        break;
    case 11:
        snprintf(line, size, "/scenes/load s%d", a % 2);
        break;
    case 12:
        snprintf(line, size, "/midi/route p%d %d", pool, a);
        break;
    case 13:
        snprintf(line, size, "/master/gain %d", -a);
        break;
    case 14:
    case 15:
        snprintf(line, size, a < 3 ? "/pool/p%d/listen p%d" : "/pool/p%d/listen", pool, a);
        break;
    case 16:
        snprintf(line, size, "/pool/p%d/undamped %s 6%d.1", pool, a % 2 ? "pedal" : "always", b);
        break;
    case 17:
    case 18:
        snprintf(line, size, "/pool/p%d/modulate %s %s 0.%d %d.%d 0.%d", pool, a % 2 ? "pan" : "warble",
                 a / 2 ? "sine" : "drift", a, -b, b, b);
        break;
    case 19:
        snprintf(line, size, "/pool/p%d/ramp 60 gain %d 1", pool, a);
        break;
    case 20:
        snprintf(line, size,
                 "/profiles/put hall0 {\"format\": 1, \"kind\": \"room\", \"size\": %d, \"decays\": "
                 "[{\"hz\": 500, \"t60\": 0.%d}]}",
                 3 + a / 2, 1 + b);
        break;
    case 21:
        snprintf(line, size, "/profiles/rename hall%d hall%d", a % 2, 1 - a % 2);
        break;
    case 22:
    case 23:
        snprintf(line, size, a ? "/master/room hall%d" : "/master/room", b % 2);
        break;
    case 24:
        snprintf(line, size, a ? "/pool/p%d/morphs bell%d bell%d" : "/pool/p%d/morphs", pool, a / 2, b / 2);
        break;
    case 25:
    case 26:
        snprintf(line, size, b ? "/pool/p%d/on 6%d 0.5" : "/panic", pool, a);
        break;
    default:
        snprintf(line, size, "/pool/p%d/%s 0.%d", pool, a % 2 ? "pan" : "morph", b);
    }
}

static cJSON *scene_after_commands(Rig *rig, int seed, int senders) {
    Random random = {seed}, timing = {~seed};
    for (int i = 0; i < 150; i++) {
        char line[200];
        random_command(&random, line, sizeof line);
        send_as(rig, FIRST_SENDER + random_below(&timing, senders), line);
        if (random_below(&timing, 8) == 0)
            rig_run(rig, 16, NULL);
    }
    rig_settle(rig);
    return scene_capture(session_scene(rig->session));
}

static void assert_same(cJSON *scene, cJSON *other) {
    char *texts[] = {json_print(scene, JSON_COMPACT), json_print(other, JSON_COMPACT)};
    ck_assert_str_eq(texts[0], texts[1]);
    free(texts[0]);
    free(texts[1]);
    cJSON_Delete(scene);
    cJSON_Delete(other);
}

TEST_LOOP(after_any_commands_from_any_senders_the_saved_scene_loads_and_equals_the_live_one, 12) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, true);
    cJSON *live = scene_after_commands(&rig, _i, 3);
    RIG_DO(&rig, "/scenes/save last");
    rig_settle(&rig);
    Session *other;
    ASSERT_OK((other = session_create(&(SceneConfig){{RIG_RATE, 1, 1, 0}, rig.folder, true, 0}, &error)));
    ASSERT_OK(scene_load(session_scene(other), "last", &error));
    assert_same(live, scene_capture(session_scene(other)));
    session_destroy(other);
    rig_close(&rig);
}

// A render runs each command to its end before the next.
TEST_LOOP(one_senders_commands_end_as_they_would_one_at_a_time, 12) {
    Rig live, render;
    rig_open(&live, (EngineConfig){0}, true);
    rig_open(&render, (EngineConfig){0}, false);
    assert_same(scene_after_commands(&live, 100 + _i, 1), scene_after_commands(&render, 100 + _i, 1));
    rig_close(&live);
    rig_close(&render);
}

static void assert_engine_has(Engine *engine, const LivePool *live) {
    const Pool *pool = live->pool;
    ck_assert(!pool->removed);
    ck_assert_ptr_eq(pool->voices.bank->design, live->design);
    ck_assert_int_eq(pool->voices.bank->limit, live->setup.voices);
    ck_assert_ptr_eq(pool->body ? pool->body->design : NULL, live->body);
    ck_assert_double_eq(live->design->rate, engine_config(engine)->rate);
    ck_assert_int_eq(pool->listener.names.count, live->setup.sympathy.source_count);
    ck_assert_int_eq(pool->undamped.notes.count, live->setup.sympathy.undamped.count);
    for (int index = 0; index < param_count(live_pool_params(live)); index++) {
        ck_assert_float_eq(pool_param_target(pool, index), live->params[index].value);
        ck_assert_float_eq(pool->voices.params.modulators[index].setting.depth,
                           live->modulations[index].depth);
    }
}

TEST_LOOP(a_modulator_and_a_change_of_kind_may_cross, 2) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    RIG_DO(&rig, "/pools/add p %s", _i ? "tone" : "singer");
    if (_i)
        RIG_DO(&rig, "/pool/p/modulate warble sine 1 0.5");
    RIG_DO(&rig, "/at-frame 100 /pool/p/profile %s", _i ? "singer" : "tone");
    RIG_DO(&rig, _i ? "/pool/p/profile tone" : "/pool/p/modulate warble sine 1 0.5");
    RIG_DO(&rig, "/pool/p/warble 0.25");
    rig_run(&rig, 512, NULL);
    const LivePool *live = pools_find(&session_scene(rig.session)->pools, "p");
    int warble = param_find(live_pool_params(live), "warble");
    assert_engine_has(session_engine(rig.session), live);
    ck_assert_float_eq(live->modulations[warble].depth, _i ? 0 : 0.5);
    ck_assert_float_eq(live->params[warble].value, 0.25);
    rig_close(&rig);
}

// Changes for different times cross on their way to the engine, which is also replaced now and then.
TEST_LOOP(after_any_commands_at_any_times_the_engine_plays_the_scene_that_would_be_saved, 8) {
    Rig rig;
    Random random = {200 + _i};
    rig_open(&rig, (EngineConfig){0}, _i % 2);
    RIG_DO(&rig, "/profiles/put bell0 " BELL("300"));
    RIG_DO(&rig, "/pools/add p0 bell0 4");
    for (int i = 0; i < 150; i++) {
        char line[240];
        int prefix = random_below(&random, 3)
                         ? 0
                         : snprintf(line, sizeof line, "/at-frame %.0f ",
                                    rig_status(&rig, "frame") + random_below(&random, 200));
        random_command(&random, line + prefix, sizeof line - prefix);
        send_as(&rig, FIRST_SENDER + random_below(&random, 3), line);
        if (random_below(&random, 8) == 0)
            rig_run(&rig, 16, NULL);
        if (random_below(&random, 120) == 0)
            ASSERT_OK(session_set_rate(rig.session, 44100 + i, &error));
    }
    rig_settle(&rig);
    rig_run(&rig, 512, NULL);
    const Scene *scene = session_scene(rig.session);
    Engine *engine = session_engine(rig.session);
    for (int i = 0; i < scene->pools.count; i++)
        assert_engine_has(engine, scene->pools.items[i]);
    ck_assert_double_eq(engine_master_gain_target(engine), master_controls_get(&scene->master, MASTER_GAIN));
    if (scene->room.design)
        ck_assert(engine->mixer.room.rooms && scene->room.design->rate == engine_config(engine)->rate);
    rig_close(&rig);
}

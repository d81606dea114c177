#include "dsp/base/units.h"
#include "server/commands/execution.h"
#include "server/system/clock.h"
#include "tests/unit/engine/rig.h"

TEST(every_row_of_the_table_is_served_once) {
    Bindings bindings;
    bindings_init(&bindings, (Services){0});
    const CommandSpec *spec;
    for (int row = 0; (spec = command_at(row)); row++) {
        int served = spec->connection || spec->prefix;
        for (int i = 0; i < bindings.count; i++)
            served += bindings.items[i].spec == spec;
        ck_assert_msg(served == 1, "%s is served %d times", spec->address, served);
    }
}

TEST(no_parameter_hides_a_command_or_a_key) {
    const ProfileKind *kind;
    for (int i = 0; (kind = profile_kind_at(i)); i++)
        for (int index = 0; index < param_count(kind->params); index++) {
            const ParamSpec *spec = param_spec(kind->params, index);
            char address[64];
            snprintf(address, sizeof address, POOL_PREFIX "%s", spec->name);
            ck_assert_msg(!command_named(address), "%s", address);
            ck_assert(strcmp(spec->name, "hz") != 0 && strcmp(spec->name, "id") != 0);
            ck_assert_int_eq(param_find(kind->params, spec->name), index);
            ck_assert(index < MAX_PARAMS && spec->initial >= spec->min && spec->initial <= spec->max);
        }
}

static const char *const REFUSALS[][2] = {
    {"/nothing", "no such address"},
    {"/pool/none/on 60", "no pool \"none\""},
    {"/pool/p/loudness 3", "no parameter \"loudness\""},
    {"/pool/p/PARAM 3", "no parameter \"PARAM\""},
    {"/pool/p//panic", "matches no address"},
    {"/pool/p/on", "\"note\" is missing"},
    {"/pool/p/on loud", "note: expected a number, not \"loud\""},
    {"/pool/p/on 60 127", "velocity: 127 is outside 0 to 1"},
    {"/pool/p/on 60 1 pan", "each key needs a value"},
    {"/pool/p/on 60 1 pan 2", "pan: 2 is outside -1 to 1"},
    {"/pool/p/on 60 1 sustain 1", "only a whole pool"},
    {"/pool/p/on 60 1 hz 0", "hz: 0 is outside"},
    {"/pool/p/gain -3 1 2", "at most 2 arguments"},
    {"/pool/p/g* -3", "/pool/p/glide: glide: -3 is outside"},
    {"/pool/x*/gain -3", "matches no address"},
    {"/pool/p/body tone", "is a bell, not a body"},
    {"/pool/p/profile Tone", "did you mean \"tone\""},
    {"/pool/p/outputs 1 1", "named twice"},
    {"/pool/p/outputs 3", "no channel 3"},
    {"/pool/p/tuning \"not a scale\"", "scl: line"},
    {"/pools/add \"a b\" tone", "no space"},
    {"/pools/add q ../tone", "slash"},
    {"/pools/add q tone 65536", "the limit is 65536"},
    {"/pools/add q tone 1.5", "not a whole number"},
    {"/pools/remove q", "no pool \"q\""},
    {"/profiles/put x {\"format\": 2}", "format"},
    {"/profiles/delete handbell", "shipped"},
    {"/profiles/rename tone click", "already a profile"},
    {"/scenes/load none", "no scene \"none\""},
    {"/scenes/put s {\"format\": 1, \"master\": {\"gain\": -9}, \"pools\": [{\"name\": \"a\"}]}",
     "\"profile\""},
    {"/speakers/set {\"channels\": [{\"x\": 1}]}", "both x and y"},
    {"/speakers/test 3", "no channel 3"},
    {"/panic 1 2", "no arguments"},
    {"/at 5 /panic", "no time of day"},
};

TEST_LOOP(a_refusal_names_its_cause_and_changes_nothing, COUNT_OF(REFUSALS)) {
    Rig rig;
    rig_open(&rig, (EngineConfig){.channels = 2}, false);
    RIG_DO(&rig, "/pools/add p tone");
    cJSON *before = scene_capture(session_scene(rig.session));
    uint64_t sent = engine_sent(session_engine(rig.session));
    RIG_REFUSES(&rig, REFUSALS[_i][1], "%s", REFUSALS[_i][0]);
    cJSON *after = scene_capture(session_scene(rig.session));
    ck_assert(cJSON_Compare(before, after, true));
    ck_assert_uint_eq(engine_sent(session_engine(rig.session)), sent);
    cJSON_Delete(before);
    cJSON_Delete(after);
    rig_close(&rig);
}

TEST(there_can_be_256_pools_and_a_scene_can_replace_them_all) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < MAX_POOLS; i++)
            RIG_DO(&rig, "/pools/add p%d %s 1", i, round ? "click" : "tone");
        RIG_DO(&rig, "/scenes/save s%d", round);
    }
    RIG_REFUSES(&rig, "at most 256 pools", "/pools/add more tone");
    RIG_DO(&rig, "/scenes/load s0");
    RIG_DO(&rig, "/pool/*/on 69 0.001");
    rig_run(&rig, RIG_RATE / 2, NULL);
    ck_assert_double_eq(rig_status(&rig, "voices"), MAX_POOLS);
    ck_assert_double_eq(rig_status(&rig, "dropped"), 0);
    rig_close(&rig);
}

TEST(a_button_does_nothing_on_0) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    RIG_DO(&rig, "/pools/add p tone");
    RIG_DO(&rig, "/pool/p/on 69");
    for (int pressed = 0; pressed < 2; pressed++) {
        RIG_DO(&rig, "/panic %d", pressed);
        rig_run(&rig, 2400, NULL);
        ck_assert_double_eq(rig_status(&rig, "voices"), !pressed);
    }
    rig_close(&rig);
}

TEST(a_sender_with_no_right_to_write_can_only_play) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    rig.caller.may_write = false;
    RIG_DO(&rig, "/pools/add p tone");
    RIG_REFUSES(&rig, "may not write", "/profiles/delete tone");
    RIG_REFUSES(&rig, "may not write", "/after 9 /after 1 /scenes/save s");
    RIG_REFUSES(&rig, "matches no address", "/profiles/d* tone");
    rig_close(&rig);
}

TEST(a_new_rate_keeps_pools_parameters_and_the_frame_count) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    RIG_DO(&rig, "/pools/add p tone");
    RIG_DO(&rig, "/pool/p/gain -5");
    RIG_DO(&rig, "/after 0.001 /master/gain -3");
    rig_run(&rig, 1000, NULL);
    ASSERT_OK(session_set_rate(rig.session, 88000, &error));
    ck_assert_double_eq(rig_status(&rig, "frame"), 1000);
    RIG_DO(&rig, "/pool/p/on 69");
    float samples[256];
    rig_run(&rig, COUNT_OF(samples), samples);
    for (int i = 0; i < COUNT_OF(samples); i++)
        ck_assert_double_eq_tol(samples[i], db_to_gain(-20) * sin(TWO_PI * i / 200), 1e-4);
    rig_close(&rig);
}

TEST(sync_waits_for_a_put_to_be_heard) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, true);
    RIG_DO(&rig, "/pools/add p tone");
    RIG_DO(&rig, "/profiles/put tone {\"format\": 1, \"kind\": \"bell\", \"pitch_hz\": 440, "
                 "\"modes\": [{\"hz\": 440, \"t60\": 60, \"db\": -30}]}");
    RIG_DO(&rig, "/sync 1");
    rig_settle(&rig);
    ck_assert_int_eq(rig.answers, 2);
    rig_run(&rig, 1, NULL);
    ck_assert_int_eq(rig.answers, 3);
    RIG_DO(&rig, "/pool/p/on 69");
    ck_assert_double_eq_tol(gain_to_db(rig_run(&rig, 256, NULL)), -30, 0.1);
    rig_close(&rig);
}

TEST_LOOP(a_wild_input_never_reaches_the_output_or_sticks, 3) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    RIG_DO(&rig, "/master/limiter 0");
    RIG_DO(&rig, "/pools/add p %s", ((const char *[]){"violin-body", "tone", "guitar-steel"}[_i]));
    RIG_DO(&rig, "/pool/p/input 1");
    if (_i > 0)
        RIG_DO(&rig, "/pool/p/on 69 1 strike 0");
    float input[512];
    float output[512];
    float peak = 0;
    for (int round = 0; round < 6; round++) {
        for (int i = 0; i < COUNT_OF(input); i++)
            input[i] = round < 3 && i % 7 == 0 ? (const float[]){NAN, INFINITY, 3e38F}[round]
                                               : 0.1 * sin(TWO_PI * 440 * (512 * round + i) / RIG_RATE);
        engine_run(session_engine(rig.session),
                   &(Cycle){512, (float *[]){output}, (const float *[]){input}, .input_count = 1});
        peak = 0;
        for (int i = 0; i < COUNT_OF(output); i++)
            peak = fabsf(output[i]) < 10 ? fmaxf(peak, fabsf(output[i])) : INFINITY;
        ck_assert_float_finite(peak);
    }
    ck_assert_float_gt(peak, 1e-4F);
    rig_close(&rig);
}

// No processor plays this many voices at this rate in real time.
TEST(overload_sheds_the_quietest_voices) {
    Rig rig;
    rig_open(&rig, (EngineConfig){.rate = MAX_RATE}, false);
    RIG_DO(&rig, "/pools/add loud tone");
    RIG_DO(&rig, "/pools/add soft tone 60000");
    RIG_DO(&rig, "/pool/loud/on 69");
    Engine *engine = session_engine(rig.session);
    for (int i = 0; i < 60000; i++) {
        Error ignored;
        rig_try(&rig, (When){WHEN_NOW, 0}, &ignored, "/pool/soft/on 69 0.01");
        if (!session_is_ready(rig.session))
            engine_run(engine, &(Cycle){0});
    }
    for (int cycle = 0; cycle < 4; cycle++)
        engine_run(engine, &(Cycle){.frames = 16, .load = 0.5});
    ck_assert_double_eq(rig_status(&rig, "shed"), 0);
    for (int cycle = 0; cycle < 4; cycle++)
        engine_run(engine, &(Cycle){.frames = 16, .load = 1.3});
    ck_assert_double_gt(rig_status(&rig, "shed"), 0);
    ck_assert_double_eq(rig_status(&rig, "shed") + rig_status(&rig, "voices"), 60001);
    cJSON *pools = pools_describe(&session_scene(rig.session)->pools);
    ck_assert_double_eq(cJSON_GetNumberValue(cJSON_GetObjectItem(pools->child, "sounding")), 1);
    cJSON_Delete(pools);
    rig_close(&rig);
}

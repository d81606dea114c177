// The room in a session: choosing it, and how it follows its profile.
#include "dsp/base/units.h"
#include "tests/unit/engine/rig.h"

#define ROOM(t60) \
    "{\"format\": 1, \"kind\": \"room\", \"size\": 5, \"decays\": [{\"hz\": 500, \"t60\": " #t60 "}]}"

static void open_hall(Rig *rig, bool live) {
    rig_open(rig, (EngineConfig){.channels = 2}, live);
    RIG_DO(rig, "/profiles/put hall " ROOM(20));
    RIG_DO(rig, "/pools/add p click");
    RIG_DO(rig, "/master/room hall");
    rig_settle(rig);
}

static float peak_after(Rig *rig, double seconds) {
    rig_settle(rig);
    rig_run(rig, (int)(seconds * RIG_RATE), NULL);
    return rig_run(rig, 1024, NULL);
}

static float tail_of_a_click(Rig *rig) {
    RIG_DO(rig, "/pool/p/on 69");
    return peak_after(rig, 0.3);
}

static void assert_room_is(Rig *rig, const char *name) {
    rig_settle(rig);
    cJSON *scene = scene_capture(session_scene(rig->session));
    ck_assert_pstr_eq(cJSON_GetStringValue(cJSON_GetObjectItem(cJSON_GetObjectItem(scene, "master"), "room")),
                      name);
    cJSON_Delete(scene);
}

TEST(a_kind_in_the_wrong_place_is_refused) {
    Rig rig;
    open_hall(&rig, false);
    RIG_REFUSES(&rig, "\"tone\" is a bell, not a room", "/master/room tone");
    RIG_REFUSES(&rig, "is a body, not a room", "/master/room guitar-body");
    RIG_REFUSES(&rig, "hal", "/master/room hal");
    RIG_REFUSES(&rig, "is a room, which no pool can play", "/pools/add q hall");
    RIG_REFUSES(&rig, "is a room, which no pool can play", "/pool/p/profile hall");
    RIG_REFUSES(&rig, "is a room, not a body", "/pool/p/body hall");
    RIG_REFUSES(&rig, "is a room, not a bell", "/pool/p/morphs hall");
    RIG_REFUSES(
        &rig, "a room cannot be a zone",
        "/profiles/put z {\"format\": 1, \"kind\": \"zones\", \"zones\": [{\"profile\": " ROOM(1) "}]}");
    RIG_REFUSES(&rig, "master: room: \"tone\" is a bell",
                "/scenes/put s {\"format\": 1, \"master\": {\"room\": \"tone\"}}");
    RIG_REFUSES(&rig, "only a whole pool", "/pool/p/on 60 1 room 0");
    assert_room_is(&rig, "hall");
    rig_close(&rig);
}

TEST_LOOP(it_follows_its_profile, 2) {
    Rig rig;
    open_hall(&rig, _i);
    float tail = tail_of_a_click(&rig);
    ck_assert_float_gt(tail, 1e-4);
    RIG_DO(&rig, "/profiles/rename hall nave");
    assert_room_is(&rig, "nave");
    RIG_DO(&rig, "/profiles/put nave " ROOM(0.2));
    ck_assert_float_lt(peak_after(&rig, 0.3), tail / 1000);
    RIG_DO(&rig, "/profiles/preview nave " ROOM(20));
    rig_settle(&rig);
    ck_assert_float_gt(tail_of_a_click(&rig), tail / 2);
    RIG_DO(&rig, "/profiles/delete nave");
    RIG_DO(&rig, "/panic");
    ck_assert_float_eq(peak_after(&rig, 0.05), 0);
    ck_assert_float_gt(tail_of_a_click(&rig), tail / 2);
    ASSERT_OK(session_set_rate(rig.session, 44100, &error));
    rig_settle(&rig);
    ck_assert_float_gt(tail_of_a_click(&rig), tail / 2);
    ck_assert_int_eq(rig.refusals, 0);
    rig_close(&rig);
}

TEST(a_scene_keeps_it_and_its_tail_outlives_a_scene_with_none) {
    Rig rig;
    open_hall(&rig, false);
    RIG_DO(&rig, "/pool/p/room 0");
    RIG_DO(&rig, "/scenes/save wet");
    RIG_DO(&rig, "/scenes/put dry {\"format\": 1, \"pools\": [{\"name\": \"p\", \"profile\": \"click\"}]}");
    float tail = tail_of_a_click(&rig);
    RIG_DO(&rig, "/scenes/load dry");
    assert_room_is(&rig, NULL);
    ck_assert_float_gt(peak_after(&rig, 0.5), tail / 2);
    RIG_DO(&rig, "/panic");
    ck_assert_float_eq(peak_after(&rig, 0.05), 0);
    ck_assert_float_eq(tail_of_a_click(&rig), 0);
    RIG_DO(&rig, "/scenes/load wet");
    assert_room_is(&rig, "hall");
    ck_assert_float_eq_tol(tail_of_a_click(&rig), tail, tail / 10);
    rig_close(&rig);
}

TEST(a_scene_that_names_only_a_room_leaves_the_master_gain) {
    Rig rig;
    open_hall(&rig, false);
    RIG_DO(&rig, "/master/gain -20");
    RIG_DO(&rig, "/scenes/put s {\"format\": 1, \"master\": {\"room\": \"church\"}}");
    RIG_DO(&rig, "/scenes/load s");
    assert_room_is(&rig, "church");
    ck_assert_double_eq(master_controls_get(&session_scene(rig.session)->master, MASTER_GAIN), -20);
    rig_close(&rig);
}

TEST(a_panic_leaves_nothing_of_the_voices_that_it_fades) {
    Rig rig;
    open_hall(&rig, false);
    RIG_DO(&rig, "/profiles/put nave " ROOM(10));
    RIG_DO(&rig, "/pools/add t tone");
    RIG_DO(&rig, "/pool/t/on 69");
    rig_run(&rig, 1000, NULL);
    RIG_DO(&rig, "/panic");
    rig_run(&rig, 1, NULL);
    RIG_DO(&rig, "/master/room nave");
    ck_assert_float_eq(peak_after(&rig, 0.05), 0);
    ck_assert(!engine_status(session_engine(rig.session)).sounding);
    rig_close(&rig);
}

#include "dsp/base/units.h"
#include "protocol/profiles/profile.h"
#include "protocol/profiles/string/codec.h"
#include "tests/unit/string/player.h"
#include "tests/unit/support/test.h"

#include <stdlib.h>

#define PLAIN "'pitch_hz': 110, 'decays': [{'hz': 110, 't60': 9}, {'hz': 5000, 't60': 2}]"

static const char *const BAD[][2] = {
    {"'pitch_hz': 110", "\"decays\" is missing"},
    {"'pitch_hz': 110, 'decays': []", "decays: has 0 items"},
    {"'pitch_hz': 110, 'decays': [{'hz': 110, 't60': 0}]", "decays[0]: t60"},
    {PLAIN ", 'inharmonicity': -1e-4", "inharmonicity"},
    {PLAIN ", 'loss_order': 17", "loss_order: 17"},
    {PLAIN ", 'dispersion_order': 2.5", "dispersion_order: 2.5"},
    {PLAIN ", 'beats': [{'partial': 1}, {'partial': 0}]", "beats[1]: partial"},
    {PLAIN ", 'excitation': {'type': 'bow'}", "excitation: type"},
    {PLAIN ", 'excitation': {'type': 'pluck', 'position': 0.7}", "excitation: position"},
    {PLAIN ", 'excitation': {'type': 'recorded'}", "\"levels\" is missing"},
    {PLAIN ", 'excitation': {'type': 'recorded', 'levels': [{'hz': 1, 'db': 0}], 'knock': [{'hz': 90}]}",
     "knock[0]"},
};

TEST_LOOP(a_wrong_field_is_named, COUNT_OF(BAD)) {
    cJSON *json = json_from(BAD[_i][0]);
    ASSERT_REFUSED(string_profile_decode(json, &error), BAD[_i][1]);
    cJSON_Delete(json);
}

TEST(every_field_survives_encoding) {
    cJSON *json = json_from(
        "'format': 1, 'kind': 'string', " PLAIN
        ", 'inharmonicity': 1e-4, 'loss_order': 5, 'dispersion_order': 12, "
        "'release': 0.3, 'measured': [{'hz': 220, 't60': 7}], "
        "'beats': [{'partial': 2, 'offset_hz': -0.4, 'decay': 3, 'db': -9, 'phase': 1}], "
        "'excitation': {'type': 'recorded', 'position': 0.1, 'hardness': 0.9, 'softening': 0.2, "
        "'brightening': 9, "
        "'db': -3, "
        "'levels': [{'hz': 110, 'db': -20}], 'knock': [{'hz': 90, 't60': 0.2, 'db': -30, 'phase': 2}], "
        "'attack': {'rate': 8000, 'samples': 'AACAPwAAAD8='}}");
    StringModel *string;
    ASSERT_OK(string = string_profile_decode(json, &error));
    cJSON *again = string_profile_encode(string);
    ck_assert(cJSON_Compare(json, again, true));
    cJSON_Delete(json);
    cJSON_Delete(again);
    string_model_destroy(string);
}

static double number_in(const cJSON *json, const char *key) {
    return cJSON_GetNumberValue(cJSON_GetObjectItem(json, key));
}

TEST(the_achieved_partials_are_those_that_sound) {
    StringModel *string = model_from(PLAIN ", 'loss_order': 1, 'inharmonicity': 5e-4");
    cJSON *answer;
    ASSERT_OK(answer = profile_kind_named("string")->achieved(string, 44100, 301, &error));
    Player player = player_for(string, 44100);
    player_note(&player, 301);
    player_play(&player, 0.8);
    Curve drawn = {calloc(200, sizeof(CurvePoint)), 0};
    const cJSON *item, *partials = cJSON_GetObjectItem(answer, "partials");
    cJSON_ArrayForEach (item, cJSON_GetObjectItem(answer, "decays")) {
        drawn.points[drawn.count++] = (CurvePoint){number_in(item, "hz"), number_in(item, "t60")};
    }
    for (int k = 1; k <= 20; k++) {
        item = cJSON_GetArrayItem(partials, k - 1);
        Mode mode = mode_near(&player.sound, 0, number_in(item, "hz"), 50);
        ck_assert_double_eq_tol(mode.hz, number_in(item, "hz"), 0.02);
        ck_assert_double_eq_tol(mode.t60 / number_in(item, "t60"), 1, 0.01);
        ck_assert_double_eq_tol(mode.t60 / curve_at(&drawn, mode.hz), 1, 0.01);
        ck_assert_double_eq_tol(number_in(item, "wanted_hz"), 301 * k * sqrt((1 + 5e-4 * k * k) / 1.0005),
                                0.01);
    }
    free(drawn.points);
    cJSON_Delete(answer);
    player_free(&player);
    string_model_destroy(string);
}

// Each field at an end of its range.
static const char *const EXTREME[] = {
    "'pitch_hz': 1, 'decays': [{'hz': 0, 't60': 0.001}], 'inharmonicity': 0.1, 'dispersion_order': 32",
    "'pitch_hz': 96000, 'decays': [{'hz': 96000, 't60': 3600}], 'dispersion_order': 1, 'inharmonicity': 0.1",
    "'pitch_hz': 50, 'decays': [{'hz': 500, 't60': 3600}, {'hz': 500, 't60': 0.001}], 'loss_order': 16",
    "'pitch_hz': 50, 'decays': [{'hz': 500, 't60': 0.001}, {'hz': 500, 't60': 3600}], 'loss_order': 15",
    "'pitch_hz': 1, 'decays': [{'hz': 0, 't60': 3600}], 'excitation': {'type': 'recorded', 'levels': [{'hz': "
    "0, "
    "'db': -300}], 'knock': [{'hz': 96000, 't60': 3600, 'db': 60}, {'hz': 1, 't60': 0.001}]}, 'beats': "
    "[{'partial': 1, 'offset_hz': -50, 'decay': 100}, {'partial': 256, 'offset_hz': 50, 'decay': 0.001}]",
    "'pitch_hz': 96000, 'decays': [{'hz': 0, 't60': 1}], 'excitation': {'type': 'recorded', 'hardness': 0, "
    "'position': 0.5, 'levels': [{'hz': 96000, 'db': -40}]}, 'beats': [{'partial': 1, 'offset_hz': -50}]",
};

TEST_LOOP(extreme_profiles_play_finite_sound_on_any_key, 2 * COUNT_OF(EXTREME)) {
    Player player = player_from(EXTREME[_i / 2], _i % 2 ? MAX_RATE : MIN_RATE);
    for (int note = -30; note < 160; note += 9) {
        player_note(&player, note_to_hz(note));
        player_play(&player, 0.15);
        ck_assert_double_lt(peak_between(&player.sound, 0, 1), 100);
    }
    player_free(&player);
}

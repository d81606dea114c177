#include "protocol/profiles/bell/codec.h"
#include "protocol/profiles/profile.h"
#include "tests/unit/bell/ringer.h"

#include <stdlib.h>

// A bell with these fields, in which ' stands for ".
static Profile *read_bell(const char *fields, Error *error) {
    char text[1000];
    snprintf(text, sizeof text, "{'format': 1, 'kind': 'bell', 'pitch_hz': 400, %s}", fields);
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    return profile_parse(text, strlen(text), error);
}

#define ONE_MODE "'modes': [{'hz': 400, 't60': 1}], "

TEST(wrong_fields_are_named) {
    static const char *const CASES[][2] = {
        {"'model': 'modal'", "\"modes\" is missing"},
        {"'modes': []", "needs at least 1"},
        {"'modes': [{'hz': 400, 't60': 1}, {'hz': 500, 't60': -1}]", "modes[1]: t60: -1 is outside"},
        {"'modes': [{'hz': 400, 't60': 1, 'dB': -6}]", "write this field as \"db\""},
        {"'modes': [400]", "modes[0]: expected an object"},
        {ONE_MODE "'model': 'banded'", "none of: modal, waveguide"},
        {ONE_MODE "'excitation': 'mallet'", "excitation: expected an object"},
        {ONE_MODE "'excitation': {'type': 'bow'}", "excitation: type: \"bow\" is none of"},
        {ONE_MODE "'excitation': [{}, {'type': 'residual'}]",
         "excitation[1]: the field \"residual\" is missing"},
        {ONE_MODE "'excitation': {'type': 'noise', 'seconds': 0}", "seconds: 0 is outside"},
        {ONE_MODE "'excitation': {'velocity_low': 0.5, 'velocity_high': 0.2}",
         "velocity_high: 0.2 is outside"},
        {ONE_MODE "'excitation': {'impacts': [{'db': -6}]}", "impacts[0]: the field \"seconds\" is missing"},
        {ONE_MODE "'excitation': [{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{}]", "the limit is 16"},
        {ONE_MODE "'excitation': [{'type': 'residual', 'residual': {'rate': 8000, 'samples': 'AACAPw=='}, "
                  "'residual_db': 99}]",
         "residual_db: 99 is outside"},
    };
    for (int i = 0; i < COUNT_OF(CASES); i++)
        ASSERT_REFUSED(read_bell(CASES[i][0], &error), CASES[i][1]);
}

TEST(every_field_survives_decoding_and_encoding) {
    Profile *profile;
    ASSERT_OK(
        profile = read_bell(
            "'model': 'waveguide', 'modes': [{'hz': 400.123456, 't60': 1.5, 'db': -7, 'phase': 2}], "
            "'excitation': ["
            "{'type': 'impulse', 'velocity_tilt': 3, 'impacts': [{'seconds': 0.04, 'db': -9}]},"
            "{'type': 'noise', 'seconds': 0.01, 'velocity_tilt': 0, 'velocity_high': 0.5},"
            "{'type': 'mallet', 'velocity_low': 0.25},"
            "{'type': 'residual', 'residual_db': -3, 'residual': {'rate': 8000, 'samples': 'AACAPw=='}}]",
            &error));
    cJSON *encoded = bell_profile_encode(profile->zones[0].model);
    ck_assert(cJSON_Compare(encoded, profile->json, true));
    cJSON_Delete(encoded);
    profile_release(profile);
}

TEST(achieved_names_the_source_of_each_resonance) {
    Profile *profile;
    ASSERT_OK(profile = read_bell(
                  "'model': 'waveguide', 'modes': [{'hz': 20000, 't60': 1}, {'hz': 1000, 't60': 0.1},"
                  "{'hz': 720, 't60': 3}, {'hz': 400, 't60': 4, 'db': -6}]",
                  &error));
    cJSON *answer;
    ASSERT_OK(answer = profile->kind->achieved(profile->zones[0].model, RATE, 800, &error));
    char *text = json_print(answer, JSON_COMPACT);
    const char *wanted =
        "{\"resonances\":[{\"hz\":800,\"t60\":4,\"db\":-6,\"source\":\"loop\",\"loop\":0,\"mode\":3},"
        "{\"hz\":1440,\"t60\":3,\"db\":0,\"source\":\"loop\",\"loop\":0,\"mode\":2},"
        "{\"hz\":2000,\"t60\":0.1,\"db\":0,\"source\":\"resonator\",\"mode\":1},";
    ck_assert_msg(strstr(text, wanted) == text, "%s", text);
    ck_assert_ptr_null(strstr(text, "\"mode\":0"));
    ck_assert_int_eq(cJSON_GetArraySize(cJSON_GetObjectItem(answer, "resonances")), 8);
    ck_assert_int_eq(cJSON_GetArraySize(cJSON_GetObjectItem(answer, "loops")), 1);
    free(text);
    cJSON_Delete(answer);
    profile_release(profile);
}

#include "dsp/base/random.h"
#include "protocol/json/fields.h"
#include "tests/unit/support/test.h"

#include <stdlib.h>

static cJSON *parse(const char *text, Error *error) {
    return json_parse(text, strlen(text), error);
}

static const char *const WRONG[][2] = {
    {"", "empty"},
    {"{\"a\": 1,\n\"a\": 2}", "\"a\" appears twice"},
    {"{\"a\": [1, 1e999]}", "a: [1]: the number is too large"},
    {"{\"a\": \"x\\u0000y\"}", "four hex digits"},
    {"{\"a\": \"\\uZZZZ\"}", "four hex digits"},
    {"{\"a\": 1}\n\ntrailing", "line 3"},
    {"{\n\"a\": nope}", "line 2"},
    {"{\"a\": \"\xE9\"}", "not UTF-8"},
    {"{\"a\": \"\\", "not valid JSON"},
};

TEST_LOOP(wrong_json_is_refused_with_its_cause, COUNT_OF(WRONG)) {
    ASSERT_REFUSED(parse(WRONG[_i][0], &error), WRONG[_i][1]);
}

static cJSON *parse_file(const char *text, Error *error) {
    return json_parse_file_bytes(text, strlen(text), error);
}

static const char *const TYPED[][2] = {
    {"// a \"note\n{\"a\": [1, /* ] */ 2,], # more\r\n}", "{\"a\":[1,2]}"},
    {"\n```json\n{\"a\":\u00A01}\n```\n", "{\"a\":1}"},
    {"{\u201Ca\u201D: \u201Eb // c\u201C, \u201Cd\": 1}", "{\"a\":\"b // c\",\"d\":1}"},
    {"[\"// /* # ,] \\\" \u201Cx\u201D\u00A0```\", \"\\\\\",]",
     "[\"// /* # ,] \\\" \u201Cx\u201D\u00A0```\",\"\\\\\"]"},
};

static void assert_prints_as(cJSON *json, const char *expected) {
    char *text = json_print(json, JSON_COMPACT);
    ck_assert_str_eq(text, expected);
    free(text);
    cJSON_Delete(json);
}

TEST_LOOP(a_typed_file_gives_the_clean_document_and_its_text_stays, COUNT_OF(TYPED)) {
    cJSON *json;
    ASSERT_OK((json = parse_file(TYPED[_i][0], &error)));
    assert_prints_as(json, TYPED[_i][1]);
}

static const char *const MISTYPED[][2] = {
    {"[,]", "not valid JSON"},
    {"[1,,]", "not valid JSON"},
    {"{}\n/* open", "line 2: the comment is not closed"},
    {"```\n/*\n*/ {\"a\": NaN}\n```", "line 3: not valid JSON near ' NaN}'; write a finite number"},
    {"{\"a\": -Infinity}", "finite number"},
    {"{\"a\": 1,5}", "decimal point"},
    {"{'a': 1}", "double quotes"},
};

TEST_LOOP(a_mistyped_file_is_refused_with_the_remedy, COUNT_OF(MISTYPED)) {
    ASSERT_REFUSED(parse_file(MISTYPED[_i][0], &error), MISTYPED[_i][1]);
}

TEST(a_field_is_corrected_only_by_the_reader_that_knows_its_type) {
    static const char *const KINDS[] = {"body", "bell", NULL};
    cJSON *json;
    ASSERT_OK((json = parse_file(
                   "{\"hz\": \" 4.4e2\", \"a\": \" Bell. \", \"b\": \"\uFF42\uFF45ll\", \"pool\": \" 12 \","
                   " \"year\": \"007\", \"db\": \"1,234\"}",
                   &error)));
    double hz = 0;
    int a = 0, b = 0;
    const char *pool;
    ASSERT_OK(field_number(json, (NumberField){"hz", 0, 1e4}, REQUIRED, &hz, &error) &&
              field_choice(json, "a", KINDS, REQUIRED, &a, &error) &&
              field_choice(json, "b", KINDS, REQUIRED, &b, &error) &&
              field_word(json, "pool", REQUIRED, &pool, &error));
    ck_assert(hz == 440 && a == 1 && b == 1);
    ASSERT_REFUSED(field_number(json, (NumberField){"db", 0, 1e4}, REQUIRED, &hz, &error),
                   "db: expected a number, not \"1,234\"; write");
    assert_prints_as(
        json, "{\"hz\":440,\"a\":\"bell\",\"b\":\"bell\",\"pool\":\"12\",\"year\":\"007\",\"db\":\"1,234\"}");
}

static bool accepts(char *text, Error *error) {
    cJSON *json = parse(text, error);
    free(text);
    cJSON_Delete(json);
    return json;
}

static char *nested(int depth) {
    char *text = calloc(2 * depth + 1, 1);
    memset(text, '[', depth);
    memset(text + depth, ']', depth);
    return text;
}

static char *list_of_zeros(int count) {
    char *text = calloc(2 * count + 2, 1);
    for (int i = 0; i < count; i++) {
        text[2 * i] = i ? ',' : '[';
        text[2 * i + 1] = '0';
    }
    text[2 * count] = ']';
    return text;
}

TEST(limits_fall_exactly_where_stated) {
    ASSERT_OK(accepts(nested(64), &error));
    ASSERT_REFUSED(accepts(nested(65), &error), "64 levels");
    ASSERT_OK(accepts(list_of_zeros(499999), &error));
    ASSERT_REFUSED(accepts(list_of_zeros(500000), &error), "500000 values");
}

TEST(numbers_read_back_exactly) {
    Random random = {1};
    for (int i = 0; i < 5000; i++) {
        cJSON *number = cJSON_CreateNumber(random_normal(&random) * exp(random_between(&random, -40, 40)));
        char *text = json_print(number, JSON_COMPACT);
        ck_assert(strtod(text, NULL) == number->valuedouble);
        free(text);
        cJSON_Delete(number);
    }
}

TEST_LOOP(stored_audio_reads_back_exactly, 4) {
    float samples[] = {0.25F, -1e-9F, 3.5F};
    cJSON *object = cJSON_CreateObject();
    json_set(object, "audio", clip_to_json(&(Clip){samples, _i, 44100}));
    Clip clip = {0};
    ASSERT_OK(field_clip(object, "audio", 1, REQUIRED, &clip, &error));
    ck_assert_int_eq(clip.frames, _i);
    ck_assert_mem_eq(clip.samples, samples, sizeof(float) * _i);
    clip_free(&clip);
    cJSON_Delete(object);
}

TEST(a_field_in_another_letter_case_is_not_silently_ignored) {
    cJSON *object = cJSON_Parse("{\"DB\": -6}");
    double db = 0;
    ASSERT_REFUSED(field_number(object, (NumberField){"db", -10, 0}, OPTIONAL, &db, &error), "as \"db\"");
    cJSON_Delete(object);
}

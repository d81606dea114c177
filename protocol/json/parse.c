#include "protocol/json/json.h"

#include "protocol/text/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is_unicode_escape(const char *digits, size_t left) {
    for (size_t i = 0; i < 4; i++)
        if (i >= left || !isxdigit((unsigned char)digits[i]))
            return false;
    return memcmp(digits, "0000", 4) != 0;
}

// Moves *at from a string's opening quote to its closing one.
static bool skip_string(const char *text, size_t size, size_t *at, Error *error) {
    for (++*at; *at < size && text[*at] != '"'; ++*at) {
        if (text[*at] != '\\' || ++*at == size)
            continue;
        if (text[*at] == 'u' && !is_unicode_escape(text + *at + 1, size - *at - 1))
            return fail(error, "line %d: \\u needs four hex digits, not all zero", text_line_at(text, *at));
    }
    return true;
}

// A parsed value costs 64 bytes, so the limits are checked on the text first.
static bool check_text(const char *text, size_t size, Error *error) {
    if (size > MAX_JSON_BYTES)
        return fail_as(error, ERROR_LIMIT, "the JSON is larger than %d MB", MAX_JSON_BYTES >> 20);
    if (!text_is_utf8(text, size) || memchr(text, 0, size))
        return fail(error, "the JSON is not UTF-8 text");
    int depth = 0;
    int values = 1;
    char previous = 0;
    for (size_t at = 0; at < size; at++) {
        char c = text[at];
        if (isspace((unsigned char)c))
            continue;
        bool closes = c == ']' || c == '}';
        values += c == ',' || ((previous == '[' || previous == '{') && !closes);
        depth += (c == '[' || c == '{') - closes;
        previous = c;
        if (c == '"' && !skip_string(text, size, &at, error))
            return false;
        if (depth > MAX_JSON_DEPTH)
            return fail_as(error, ERROR_LIMIT, "the JSON is nested deeper than %d levels", MAX_JSON_DEPTH);
        if (values > MAX_JSON_VALUES)
            return fail_as(error, ERROR_LIMIT, "the JSON has more than %d values", MAX_JSON_VALUES);
    }
    return previous || fail(error, "there is no JSON: the text is empty");
}

static int compare_keys(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static bool check_keys(const cJSON *object, Error *error) {
    size_t count = 0;
    const char **keys = malloc(sizeof *keys * (cJSON_GetArraySize(object) + 1));
    if (!keys)
        return fail_memory(error);
    for (const cJSON *item = object->child; item; item = item->next)
        keys[count++] = item->string;
    qsort(keys, count, sizeof *keys, compare_keys);
    bool unique = true;
    for (size_t i = 1; unique && i < count; i++)
        if (strcmp(keys[i - 1], keys[i]) == 0)
            unique = fail(error, "the field \"%s\" appears twice", keys[i]);
    free(keys);
    return unique;
}

static bool check_tree(const cJSON *json, Error *error) {
    if (cJSON_IsNumber(json) && !isfinite(json->valuedouble))
        return fail(error, "the number is too large");
    if (cJSON_IsObject(json) && !check_keys(json, error))
        return false;
    int index = 0;
    for (const cJSON *item = json->child; item; item = item->next, index++)
        if (!check_tree(item, error))
            return item->string ? fail_at(error, "%s", item->string) : fail_at(error, "[%d]", index);
    return true;
}

// What to write in place of the usual slips of other languages, for a fault at about `at`.
static const char *syntax_advice(const char *text, size_t size, size_t at) {
    static const char *const SLIPS[][2] = {
        {"NaN", "; write a finite number, or leave the field out"},
        {"Infinity", "; write a finite number, or leave the field out"},
        {"-Infinity", "; write a finite number, or leave the field out"},
        {"'", "; put text in double quotes"},
        {"True", "; write true"},
        {"False", "; write false"},
        {"None", "; write null"},
    };
    for (size_t start = at - (at > 0); start <= at; start++) {
        for (size_t i = 0; i < sizeof SLIPS / sizeof *SLIPS; i++)
            if (strlen(SLIPS[i][0]) <= size - start &&
                memcmp(text + start, SLIPS[i][0], strlen(SLIPS[i][0])) == 0)
                return SLIPS[i][1];
        if (start > 1 && isdigit((unsigned char)text[start]) && text[start - 1] == ',' &&
            isdigit((unsigned char)text[start - 2]))
            return "; " NUMBER_ADVICE;
    }
    return "";
}

static void explain_syntax(const char *text, size_t size, size_t at, Error *error) {
    int line = text_line_at(text, at);
    const char *advice = syntax_advice(text, size, at < size ? at : size - 1);
    if (at + 1 >= size && !*advice) {
        error_set(error, ERROR_INVALID, "line %d: not valid JSON: it ends too early or wrongly", line);
        return;
    }
    // cJSON often stops one byte after the fault.
    at -= at > 0 && text[at - 1] != '\n';
    int shown = 0;
    while (shown < 24 && at + shown < size && text[at + shown] != '\n')
        shown++;
    error_set(error, ERROR_INVALID, "line %d: not valid JSON near '%.*s'%s", line, shown, text + at, advice);
    text_mend_utf8(error->message);
}

cJSON *json_parse(const char *text, size_t size, Error *error) {
    if (!check_text(text, size, error))
        return NULL;
    const char *end = text;
    cJSON *json = cJSON_ParseWithLengthOpts(text, size, &end, false);
    while (json && end < text + size && isspace((unsigned char)*end))
        end++;
    if (!json || end < text + size)
        explain_syntax(text, size, end - text, error);
    else if (check_tree(json, error))
        return json;
    cJSON_Delete(json);
    return NULL;
}

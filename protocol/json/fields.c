#include "protocol/json/fields.h"

#include "dsp/base/units.h"
#include "protocol/text/base64.h"
#include "protocol/text/names.h"
#include "protocol/text/text.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <utf8proc.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "stored audio is copied without swapping bytes");

// Far above any real signal, and far below where sums of samples overflow.
static const float MAX_STORED_SAMPLE = 1e6F;

static const char *type_name(const cJSON *json) {
    return cJSON_IsNumber(json)   ? "a number"
           : cJSON_IsString(json) ? "text"
           : cJSON_IsArray(json)  ? "a list"
           : cJSON_IsObject(json) ? "an object"
           : cJSON_IsBool(json)   ? "true or false"
                                  : "null";
}

static bool fail_missing(const cJSON *object, const char *key, Error *error) {
    Nearest nearest = {.wanted = key};
    for (const cJSON *item = object->child; item; item = item->next)
        nearest_offer(&nearest, item->string);
    return *nearest.name
               ? fail(error, "the field \"%s\" is missing; is \"%s\" meant to be it?", key, nearest.name)
               : fail(error, "the field \"%s\" is missing", key);
}

bool field_any(const cJSON *object, const char *key, Need need, const cJSON **result, Error *error) {
    if (!cJSON_IsObject(object))
        return fail(error, "expected an object, not %s", type_name(object));
    const cJSON *item = cJSON_GetObjectItemCaseSensitive(object, key);
    const cJSON *lookalike = item ? NULL : cJSON_GetObjectItem(object, key);
    if (lookalike)
        return fail(error, "%s: write this field as \"%s\"", lookalike->string, key);
    if (!item || cJSON_IsNull(item))
        return need == OPTIONAL || fail_missing(object, key, error);
    *result = item;
    return true;
}

static bool field_typed(const cJSON *object, const char *key, Need need, int types, const cJSON **result,
                        Error *error) {
    const cJSON *item = NULL;
    if (!field_any(object, key, need, &item, error))
        return false;
    if (item && !(item->type & types))
        return fail(error, "%s: expected %s, not %s", key, type_name(&(cJSON){.type = types}),
                    type_name(item));
    if (item)
        *result = item;
    return true;
}

static void trim(char *text) {
    size_t start = strspn(text, " \t\n"), end = strlen(text);
    while (end > start && strchr(" \t\n", text[end - 1]))
        end--;
    *((char *)memmove(text, text + start, end - start) + end - start) = '\0';
}

// In lower case, with plain letters for full-width ones, and no spaces around it. The caller frees it.
static char *plain_word(const char *text) {
    char *plain = (char *)utf8proc_NFKC_Casefold((const utf8proc_uint8_t *)text);
    if (plain)
        trim(plain);
    return plain;
}

bool json_mend_number(cJSON *item, Error *error) {
    if (!cJSON_IsString(item))
        return true;
    char *plain = plain_word(item->valuestring);
    double number;
    bool is_number = plain && text_to_number(plain, &number);
    free(plain);
    if (!is_number) {
        error_set(error, ERROR_INVALID, "expected a number, not \"%.40s\"%s", item->valuestring,
                  strchr(item->valuestring, ',') ? "; " NUMBER_ADVICE : "");
        text_mend_utf8(error->message); // the quotation may be cut inside a character
        return false;
    }
    cJSON_free(item->valuestring);
    item->valuestring = NULL;
    item->type ^= cJSON_String | cJSON_Number;
    cJSON_SetNumberHelper(item, number);
    return true;
}

bool field_number(const cJSON *object, NumberField field, Need need, double *result, Error *error) {
    const cJSON *item = NULL;
    if (!json_mend_number(cJSON_GetObjectItemCaseSensitive(object, field.key), error))
        return fail_at(error, "%s", field.key);
    if (!field_typed(object, field.key, need, cJSON_Number, &item, error))
        return false;
    if (item && !(item->valuedouble >= field.min && item->valuedouble <= field.max))
        return fail(error, "%s: %g is outside %g to %g", field.key, item->valuedouble, field.min, field.max);
    if (item)
        *result = item->valuedouble;
    return true;
}

bool field_int(const cJSON *object, NumberField field, Need need, int *result, Error *error) {
    double value = NAN;
    if (!field_number(object, field, need, &value, error))
        return false;
    if (isnan(value))
        return true;
    if (value != floor(value))
        return fail(error, "%s: %g is not a whole number", field.key, value);
    *result = (int)value;
    return true;
}

bool field_bool(const cJSON *object, const char *key, Need need, bool *result, Error *error) {
    const cJSON *item = NULL;
    if (!field_typed(object, key, need, cJSON_True | cJSON_False, &item, error))
        return false;
    if (item)
        *result = cJSON_IsTrue(item);
    return true;
}

bool field_text(const cJSON *object, const char *key, Need need, const char **result, Error *error) {
    const cJSON *item = NULL;
    if (!field_typed(object, key, need, cJSON_String, &item, error))
        return false;
    if (item)
        *result = item->valuestring;
    return true;
}

bool field_word(const cJSON *object, const char *key, Need need, const char **result, Error *error) {
    char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, key));
    if (text && *text && (strchr(" \t\n", text[0]) || strchr(" \t\n", text[strlen(text) - 1])))
        trim(text);
    return field_text(object, key, need, result, error);
}

bool field_object(const cJSON *object, const char *key, Need need, const cJSON **result, Error *error) {
    return field_typed(object, key, need, cJSON_Object, result, error);
}

bool field_list(const cJSON *object, NumberField count, Need need, const cJSON **result, Error *error) {
    const cJSON *list = NULL;
    if (!field_typed(object, count.key, need, cJSON_Array, &list, error))
        return false;
    if (!list)
        return true;
    int size = cJSON_GetArraySize(list);
    if (size > count.max)
        return fail_as(error, ERROR_LIMIT, "%s: has %d items, and the limit is %g", count.key, size,
                       count.max);
    if (size < count.min)
        return fail(error, "%s: has %d items, and needs at least %g", count.key, size, count.min);
    *result = list;
    return true;
}

// Rewrites a choice that has spaces around it, a full stop after it or full-width letters.
static bool mend_choice(cJSON *item, const char *choice) {
    char *plain = plain_word(item->valuestring);
    size_t size = strlen(choice);
    bool meant =
        plain && strncasecmp(plain, choice, size) == 0 && (!plain[size] || strcmp(plain + size, ".") == 0);
    free(plain);
    return meant && cJSON_SetValuestring(item, choice);
}

bool field_choice(const cJSON *object, const char *key, const char *const *choices, Need need, int *result,
                  Error *error) {
    const char *word = NULL;
    if (!field_text(object, key, need, &word, error))
        return false;
    if (!word)
        return true;
    char known[200] = "";
    for (int i = 0; choices[i]; i++) {
        if (strcasecmp(word, choices[i]) == 0 ||
            mend_choice(cJSON_GetObjectItemCaseSensitive(object, key), choices[i])) {
            *result = i;
            return true;
        }
        size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, "%s%s", i ? ", " : "", choices[i]);
    }
    return fail(error, "%s: \"%s\" is none of: %s", key, word, known);
}

// Two points at one x make a step, so their order must survive the sort.
typedef struct {
    CurvePoint point;
    int index;
} ListedPoint;

static int compare_points(const void *a, const void *b) {
    const ListedPoint *first = a;
    const ListedPoint *second = b;
    if (first->point.x != second->point.x)
        return first->point.x < second->point.x ? -1 : 1;
    return first->index - second->index;
}

static bool read_points(const cJSON *list, const CurveField *field, ListedPoint *listed, Error *error) {
    int index = 0;
    for (const cJSON *item = list->child; item; item = item->next, index++) {
        listed[index].index = index;
        if (!field_number(item, field->x, REQUIRED, &listed[index].point.x, error) ||
            !field_number(item, field->y, REQUIRED, &listed[index].point.y, error))
            return fail_at(error, "%s[%d]", field->count.key, index);
    }
    qsort(listed, index, sizeof *listed, compare_points);
    return true;
}

bool field_curve(const cJSON *object, const CurveField *field, Need need, Curve *result, Error *error) {
    const cJSON *list = NULL;
    if (!field_list(object, field->count, need, &list, error))
        return false;
    if (!list)
        return true;
    int count = cJSON_GetArraySize(list);
    ListedPoint *listed = calloc(count + 1, sizeof *listed);
    CurvePoint *points = calloc(count + 1, sizeof *points);
    bool read = listed && points ? read_points(list, field, listed, error) : fail_memory(error);
    for (int i = 0; read && i < count; i++)
        points[i] = listed[i].point;
    free(listed);
    if (read)
        *result = (Curve){points, count};
    else
        free(points);
    return read;
}

cJSON *curve_to_json(const Curve *curve, const CurveField *field, int digits) {
    cJSON *list = cJSON_CreateArray();
    for (int i = 0; i < curve->count; i++) {
        cJSON *point = json_append_object(list);
        cJSON_AddNumberToObject(point, field->x.key, json_round(curve->points[i].x, digits));
        cJSON_AddNumberToObject(point, field->y.key, json_round(curve->points[i].y, digits));
    }
    return list;
}

static bool check_samples(const Clip *clip, size_t size, double max_seconds, Error *error) {
    if (size % sizeof(float))
        return fail(error, "%zu bytes are not a whole number of 32-bit floats", size);
    if (clip->frames > ceil(max_seconds * clip->rate))
        return fail_as(error, ERROR_LIMIT, "%g s is longer than %g s", clip_seconds(clip), max_seconds);
    for (int i = 0; i < clip->frames; i++)
        if (!(fabsf(clip->samples[i]) <= MAX_STORED_SAMPLE))
            return fail(error, "sample %d is not a usable number", i);
    return true;
}

bool field_clip(const cJSON *object, const char *key, double max_seconds, Need need, Clip *result,
                Error *error) {
    const cJSON *audio = NULL;
    if (!field_object(object, key, need, &audio, error))
        return false;
    if (!audio)
        return true;
    Clip clip = {0};
    const char *text = "";
    if (!field_number(audio, (NumberField){"rate", 1000, 768000}, REQUIRED, &clip.rate, error) ||
        !field_text(audio, "samples", REQUIRED, &text, error))
        return fail_at(error, "%s", key);
    size_t size;
    clip.samples = (float *)base64_decode(text, &size, error);
    clip.frames = (int)(size / sizeof(float));
    if (!clip.samples || !check_samples(&clip, size, max_seconds, error)) {
        clip_free(&clip);
        return fail_at(error, "%s: samples", key);
    }
    *result = clip;
    return true;
}

cJSON *clip_to_json(const Clip *clip) {
    char *text = base64_encode(clip->samples, sizeof(float) * clip->frames);
    cJSON *audio = text ? cJSON_CreateObject() : NULL;
    cJSON_AddNumberToObject(audio, "rate", clip->rate);
    cJSON_AddStringToObject(audio, "samples", text ? text : "");
    free(text);
    return audio;
}

bool field_format(const cJSON *json, const char *what, int newest, Error *error) {
    int format = 0;
    if (!cJSON_IsObject(json))
        return fail(error, "a %s is a JSON object, not %s", what, type_name(json));
    if (!field_int(json, (NumberField){"format", 1, INT_MAX}, REQUIRED, &format, error))
        return false;
    return format <= newest ||
           fail(error, "format: this %s has format %d, from a newer Belfry; this one reads up to format %d",
                what, format, newest);
}

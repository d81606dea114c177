// Reads and writes the typed fields of a JSON object. Any thread but the audio thread.
//
// A reader's error names the field; the caller adds the enclosing place with fail_at(error, "modes[%d]", i).
// An optional field that is absent or null leaves the result as it was, so set the default first. A field
// that is there only in another letter case is refused, since ignoring it would silently change the sound.
//
// Only its reader knows that "440" is a number and " bell " a choice, so the reader corrects such a field in
// the document, which is then saved and sent on clean. One thread must therefore read a document before it is
// shared.
#pragma once

#include "dsp/base/clip.h"
#include "dsp/base/curve.h"
#include "protocol/json/json.h"

typedef enum { OPTIONAL, REQUIRED } Need;

typedef struct {
    const char *key;
    double min, max;
} NumberField;

// Turns text that spells a number into that number, and refuses other text. It leaves any other item, and
// NULL.
bool json_mend_number(cJSON *item, Error *error);

// Text that cannot hold spaces, as a pool's name, without any around it.
bool field_word(const cJSON *object, const char *key, Need need, const char **result, Error *error);

// The field, of any type.
bool field_any(const cJSON *object, const char *key, Need need, const cJSON **result, Error *error);

bool field_number(const cJSON *object, NumberField field, Need need, double *result, Error *error);
bool field_int(const cJSON *object, NumberField field, Need need, int *result, Error *error);
bool field_bool(const cJSON *object, const char *key, Need need, bool *result, Error *error);

// The result points into `object`.
bool field_text(const cJSON *object, const char *key, Need need, const char **result, Error *error);
bool field_object(const cJSON *object, const char *key, Need need, const cJSON **result, Error *error);

// A list with from `count.min` to `count.max` items.
bool field_list(const cJSON *object, NumberField count, Need need, const cJSON **result, Error *error);

// The index of a word, in any letter case, among `choices`, which ends with NULL.
bool field_choice(const cJSON *object, const char *key, const char *const *choices, Need need, int *result,
                  Error *error);

typedef struct {
    NumberField count; // the list's key, and how many points it may have
    NumberField x, y;
} CurveField;

// A list of points such as {"hz": 20, "db": -30}, in any order. The caller frees the points.
bool field_curve(const cJSON *object, const CurveField *field, Need need, Curve *result, Error *error);
cJSON *curve_to_json(const Curve *curve, const CurveField *field, int digits);

// Stored audio: {"rate": HZ, "samples": BASE64} of little-endian float32. The caller frees the clip.
bool field_clip(const cJSON *object, const char *key, double max_seconds, Need need, Clip *result,
                Error *error);
cJSON *clip_to_json(const Clip *clip);

// Checks that `json` is an object whose `format` is from 1 to `newest`. `what` is "profile" or "scene".
bool field_format(const cJSON *json, const char *what, int newest, Error *error);

// Strict, bounded parsing and exact printing, round cJSON. Any thread but the audio thread.
#pragma once

#include "dsp/base/error.h"

#include <cJSON.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_JSON_BYTES = 16 << 20, MAX_JSON_VALUES = 500000, MAX_JSON_DEPTH = 64 };

// Parses UTF-8 that need not end in a zero byte. It refuses what cJSON would silently bend: repeated keys,
// numbers too large for a double, zero characters and bad escapes. NULL on failure, with the line.
cJSON *json_parse(const char *text, size_t size, Error *error);

// The same for a file's bytes, in any Unicode encoding. It also takes comments, a comma before a closing
// bracket, curly quotes and no-break spaces.
cJSON *json_parse_file_bytes(const void *bytes, size_t size, Error *error);

typedef enum {
    JSON_COMPACT,
    JSON_READABLE, // indented, with each innermost object or list on one line
} JsonLayout;

// Valid UTF-8, in which every number reads back exactly; those that are not finite become null.
// The caller frees it. NULL if there is not enough memory.
char *json_print(const cJSON *json, JsonLayout layout);

// Rounds to significant digits, so that a measured figure prints no longer than it is known.
double json_round(double value, int digits);

// The same for equal documents, whatever their layout in a file.
uint64_t json_hash(const cJSON *json);

// About how many bytes of memory it holds.
size_t json_weight(const cJSON *json);

// Adds or replaces a field. It takes `value`, which may be NULL after a failed allocation.
bool json_set(cJSON *object, const char *key, cJSON *value);

// Appends a new empty object. NULL if there is not enough memory, which cJSON's adders accept.
cJSON *json_append_object(cJSON *array);

// A command as any transport delivers it: an address and a list of values. Any thread but the audio thread.
#pragma once

#include "protocol/base/when.h"
#include "protocol/json/json.h"

#include <stdint.h>

typedef enum { VALUE_NUMBER, VALUE_TEXT, VALUE_BYTES, VALUE_JSON } ValueType;

// It borrows what it points to. True and false are the numbers 1 and 0.
typedef struct {
    ValueType type;
    double number;    // may be NaN or infinite until the command has been checked
    const char *text; // VALUE_TEXT; a score's numbers have their spelling here too, and so can serve as names
    const void *bytes; // VALUE_BYTES
    size_t size;
    const cJSON *json; // VALUE_JSON: an object, a list or null
} Value;

enum { MAX_ARGUMENTS = 256, MAX_ADDRESS_BYTES = 1024 };

typedef struct {
    const char *address; // may be an OSC pattern
    const Value *args;
    int count;
} Command;

static inline Value value_number(double number) {
    return (Value){.type = VALUE_NUMBER, .number = number};
}

static inline Value value_text(const char *text) {
    return (Value){.type = VALUE_TEXT, .text = text};
}

// Borrows from `json`.
Value value_from_json(const cJSON *json);

// A copy, for replies and logs. Bytes become base64.
cJSON *value_to_json(const Value *value);

// The document in an ARG_JSON argument, whether it came as JSON, text or bytes. The caller deletes it.
cJSON *value_document(const Value *value, Error *error);

// The content of an ARG_BYTES argument, whether it came as bytes or base64. The caller frees it.
void *value_bytes(const Value *value, size_t *size, Error *error);

// A copy that owns everything, in one block for free(). JSON values become text. `size` may be NULL.
Command *command_copy(const Command *command, size_t *size);

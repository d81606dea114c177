// The command table: every address, with its arguments, units, ranges and help. OSC, JSON-RPC, OSCQuery,
// scores and the reference page all come from it. Any thread but the audio thread.
#pragma once

#include "dsp/voices/params.h"
#include "protocol/base/limits.h"
#include "protocol/commands/command.h"

typedef enum {
    ARG_NUMBER, // finite, from `min` to `max`
    ARG_WHOLE,  // the same, with no fraction
    ARG_TEXT,   // valid UTF-8
    ARG_JSON,   // read it with value_document
    ARG_BYTES,  // an OSC blob, or base64 text; read it with value_bytes
    ARG_ANY,    // a number is finite and text is UTF-8; the handler checks the rest
} ArgType;

typedef struct {
    const char *name;
    ArgType type;
    double min, max;
    const char *unit; // may be NULL
    bool optional;    // and so are all after it
    bool repeats;     // only the last may
} ArgSpec;

enum { MAX_ARG_SPECS = 7 };

#define POOL_PREFIX "/pool/NAME/"
#define POOL_PARAM_ADDRESS POOL_PREFIX "PARAM"

typedef struct {
    const char *address;
    ArgSpec args[MAX_ARG_SPECS]; // up to the first with no name
    const char *help;
    const char *reply; // what a query answers; NULL for other commands

    bool writes;     // it writes or deletes files, or takes as much trust
    bool connection; // it concerns the sender's connection, so the transport serves it, not the session
    bool exact;      // no pattern reaches it
} CommandSpec;

typedef struct {
    const char *title;
    const CommandSpec *rows;
    int count;
} CommandGroup;

// The groups and all their rows, in the reference's order. NULL past the last.
const CommandGroup *command_group_at(int index);
const CommandSpec *command_at(int index);

// The row whose address is spelled exactly so, with NAME and PARAM as they stand. NULL if there is none.
const CommandSpec *command_named(const char *address);

int command_arg_count(const CommandSpec *spec);

// A command that has no arguments also takes one number, as buttons send it. True if that is 0.
bool command_is_button_release(const CommandSpec *spec, const Command *command);

// Checks the number, types and ranges of the arguments.
bool command_check(const CommandSpec *spec, const Command *command, Error *error);

// Checks one value against a parameter's range.
bool param_check(const ParamSpec *spec, const Value *value, Error *error);

// The whole table and each kind's parameters, as /commands answers.
cJSON *command_table_to_json(void);

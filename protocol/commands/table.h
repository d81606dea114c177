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

// What an argument's text is the name of. A pool may also be named by one of its addresses.
typedef enum { NAMES_NOTHING, NAMES_POOL, NAMES_PROFILE, NAMES_SCENE } ArgNames;

typedef struct {
    const char *name;
    ArgType type;
    double min, max;
    const char *unit; // may be NULL
    bool optional;    // and so are all after it
    bool repeats;     // only the last may
    ArgNames names;
} ArgSpec;

enum { MAX_ARG_SPECS = 7 };

#define POOL_PREFIX "/pool/NAME/"
#define POOL_PARAM_ADDRESS POOL_PREFIX "PARAM"

typedef enum {
    USE_NONE,
    USE_PLAYS, // a pool: it needs only that the pool is not being replaced
    USE_READS,
    USE_CHANGES,  // a pool goes on playing meanwhile
    USE_SWITCHES, // pools: it changes them all, and replaces those that its scene turns out to name
    USE_REPLACES, // a pool: what is played afterwards must find it changed
} Use;

// What a command uses, which decides what it must wait for. It uses the pool, profile or stored scene that it
// names, or all of them if it names none or several.
typedef struct {
    Use pool, profile, scene;
    Use settings; // the rest of the present scene
    Use recorder; // whether it records. The sender's later commands wait for a change
    Use takes;    // a stop reads them, so that only what must find its file whole waits for it

    bool plays;  // it need not wait for its sender's other pools to be built
    bool slow;   // it designs or uses the disk, and so runs partly on another thread
    bool urgent; // it waits for nothing
    bool sounds; // it may start a sound, so a panic discards it while it waits
} Access;

// How a row gives the command that follows it a time.
typedef enum { PREFIX_NONE, PREFIX_TIME, PREFIX_SECONDS, PREFIX_FRAME } Prefix;

// The commands that concern the sender's connection, which the transport serves.
typedef enum {
    CONNECTION_NONE,
    CONNECTION_REPLY_PORT,
    CONNECTION_SUBSCRIBE,
    CONNECTION_UNSUBSCRIBE
} ConnectionCommand;

// What a pool must have for a command. A pattern passes over the others.
typedef enum { NEEDS_NOTHING, NEEDS_NOTES, NEEDS_MORPH, NEEDS_VOWELS } PoolNeed;

typedef struct {
    const char *address;
    ArgSpec args[MAX_ARG_SPECS]; // up to the first with no name
    const char *help;
    const char *reply;         // what a query answers; NULL for other commands
    const char *reply_address; // over OSC; NULL for its own address and ".reply"
    bool reply_is_spread;      // over OSC each of its items is an argument, even of an empty list

    bool writes;         // it writes or deletes files, or takes as much trust
    bool exact;          // no pattern reaches it
    bool takes_midi;     // its arguments are MIDI bytes
    bool rules_autoplay; // so a timetable may not hold it
    Access access;
    Prefix prefix;
    ConnectionCommand connection;
    PoolNeed needs;
    const char *in_render; // the row that a render runs in its place, so as to leave the store as it was
} CommandSpec;

typedef struct {
    const char *title;
    const CommandSpec *rows;
    int count;
} CommandGroup;

extern const CommandGroup pool_commands, profile_commands, scene_commands, output_commands, daemon_commands,
    connection_commands, midi_commands, fit_commands, auto_commands, song_commands, record_commands;

// The groups and all their rows, in the reference's order. NULL past the last.
const CommandGroup *command_group_at(int index);
const CommandSpec *command_at(int index);

// The row whose address is spelled exactly so, with NAME and PARAM as they stand. NULL if there is none.
const CommandSpec *command_named(const char *address);

// What follows /pool/NAME/ in its address; NULL if it is not a pool's.
const char *command_verb(const CommandSpec *spec);

// True for the row that stands for every parameter of a pool.
bool command_is_param(const CommandSpec *spec);

bool command_takes_patterns(const CommandSpec *spec);

int command_arg_count(const CommandSpec *spec);

// A command that has no arguments also takes one number, as buttons send it. True if that is 0.
bool command_is_button_release(const CommandSpec *spec, const Command *command);

// Checks the number, types and ranges of the arguments.
bool command_check(const CommandSpec *spec, const Command *command, Error *error);

// Checks one value against a parameter's range.
bool param_check(const ParamSpec *spec, const Value *value, Error *error);

// The whole table and each kind's parameters, as /commands answers.
cJSON *command_table_to_json(void);

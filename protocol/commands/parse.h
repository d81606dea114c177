// Finds out, once for each command, when it is due, which row of the table it means and what it uses.
// Any thread but the audio thread.
#pragma once

#include "protocol/commands/table.h"

// What a command uses, with the names that it gives.
typedef struct {
    Access access;
    char pool[MAX_POOL_NAME + 1]; // in NFC; it may be a pattern, and is "" for all
    uint64_t profile, scene;      // hashes of names; 0 for all
} Footprint;

typedef struct {
    Command command; // without /at, /after or /at-frame; it borrows from what was sent
    When when;
    const CommandSpec *spec; // NULL for a pattern
    int verb;                // where the part after /pool/NAME/ begins in the address, or 0
    Footprint footprint;
} ParsedCommand;

// What /after counts from.
typedef struct {
    double time; // in seconds since 1970; 0 in a render, which has only frames
    double frame, rate;
} CommandClock;

// Checks the address, and the arguments that give a time. A verb that no row has is taken for a parameter.
bool command_parse(const Command *command, When when, const CommandClock *clock, ParsedCommand *parsed,
                   Error *error);

// Whether a pattern reaches that row, in some pool if it is a pool's.
bool command_pattern_reaches(const ParsedCommand *pattern, const CommandSpec *spec);

// For a pattern with a `verb`: whether what stands before that reaches the pool.
bool command_pattern_reaches_pool(const ParsedCommand *pattern, const char *name);

// Whether one pool can be meant by both names or patterns of a Footprint.
bool pool_names_overlap(const char *a, const char *b);

// `name` ends at a slash, or at its end.
void footprint_name_pool(Footprint *footprint, const char *name);

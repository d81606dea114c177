// A list of commands in time. Any thread but the audio thread.
#pragma once

#include "protocol/commands/command.h"

enum { MAX_SCORE_BYTES = 64 << 20, MAX_SCORE_LINES = 1000000, MAX_SCORE_MEMORY = 256 << 20 };

#define MAX_SCORE_SECONDS 1e8

typedef struct {
    double seconds;
    int line; // from 1; in a MIDI file, the event's number
    Command *command;
} ScoreLine;

// Zero it to begin.
typedef struct {
    ScoreLine *lines;
    int count, room;
    double seconds; // the latest line's time, or where a MIDI file's longest track ends
    size_t bytes;   // that the commands take
    bool from_midi_file;
} Score;

// Copies the command.
bool score_append(Score *score, double seconds, int line, const Command *command, Error *error);

// By time, and by line within one time.
void score_sort(Score *score);

// Reads lines of `SECONDS ADDRESS ARG...`, and sorts them. On failure the score is left empty.
bool score_parse(Score *score, const void *bytes, size_t size, Error *error);

bool score_equal(const Score *a, const Score *b);

void score_free(Score *score);

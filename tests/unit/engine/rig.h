// A session and its engine, driven by commands as a score spells them. The profiles "tone" (one slow mode at
// 440 Hz), "octave" (the same with a second), "click" and "singer" are there to play.
#pragma once

#include "server/commands/session.h"
#include "tests/unit/support/test.h"

enum { RIG_RATE = 48000 };

typedef struct {
    Session *session;
    Caller caller;
    char folder[64];
    int channels;
    int answers, refusals; // that came through the caller
    Error last_refusal;
} Rig;

// With `live`, the session has workers and a time of day.
void rig_open(Rig *rig, EngineConfig config, bool live);

// Offline, with a time of day in seconds since 1970.
void rig_open_at(Rig *rig, double start_time);

void rig_close(Rig *rig);

Outcome rig_try(Rig *rig, When when, Error *error, const char *format, ...) PRINTF_LIKE(4, 5);

// These fail the test if the command is refused.
#define RIG_AT(rig, when, ...) ASSERT_OK(rig_try(rig, when, &error, __VA_ARGS__) != OUTCOME_REFUSED)
#define RIG_DO(rig, ...) RIG_AT(rig, ((When){WHEN_NOW, 0}), __VA_ARGS__)
#define RIG_REFUSES(rig, words, ...) \
    ASSERT_REFUSED(rig_try(rig, (When){WHEN_NOW, 0}, &error, __VA_ARGS__) != OUTCOME_REFUSED, words)

void rig_tick(Rig *rig);

// Ticks until every slow command has ended, and the commands that waited for it have run.
void rig_settle(Rig *rig);

// Runs the engine for that many frames, with ticks, and returns the greatest amplitude. `first_channel` may
// be NULL.
float rig_run(Rig *rig, int frames, float *first_channel);

// A number from /status.
double rig_status(Rig *rig, const char *key);

// A bare engine, and a kind of voice that tells a test what was done to it. Each voice gives a constant equal
// to its velocity, until it is stolen or cut.
#pragma once

#include "server/engine/engine.h"
#include "server/engine/resources.h"
#include "tests/unit/support/test.h"

enum { PROBE_RATE = 48000, PROBE_NOTES = 4096, PROBE_PERIOD = 64 };

typedef struct {
    bool released;
    float decay;
    int rendered; // calls that included it
} ProbedNote;

typedef struct {
    double start_seconds;       // that starting a note is to take, at least
    void (*on_render)(int end); // may be NULL; called by whichever thread renders
    int started;
    ProbedNote notes[PROBE_NOTES]; // in the order of their starts, in all pools
    _Alignas(64) BlockRow output[2];
} Probe;

extern Probe probe;

// Stereo, with the limiter off.
Engine *probe_open(int threads);
Pool *probe_add_pool(Engine *engine, int voices);
void probe_set_bank(Engine *engine, Pool *pool, int voices);

void probe_send(Engine *engine, Event event);
void probe_note_on(Engine *engine, Pool *pool, double note, float velocity);

// Runs that many periods, with a clock or as a render does.
void probe_run(Engine *engine, int periods, bool live);

// Whether the note of that number still sounds, going by one more period.
bool probe_sounds(Engine *engine, int number);

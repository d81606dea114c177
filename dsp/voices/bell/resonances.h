// What a bell's voice really rings at, read from a voice that is ready to play. Any thread but the audio
// thread.
#pragma once

#include "dsp/voices/bell/waveguide.h"

typedef struct {
    double hz, t60, db; // the level is for an impulse at velocity 1
    int mode;           // its index in the model; -1 for a loop's overtone
    int loop;           // -1 for a resonator
} BellResonance;

typedef struct {
    BellResonance items[MAX_MODES + MAX_LOOPS * TRACKED_A_LOOP]; // rising, and under half the rate
    int count;
    LoopFilters loops[MAX_LOOPS];
    int loop_count;
    Remarks remarks;
} BellResonances;

// For a note at `hz`, with the initial parameters.
bool bell_list_resonances(const BellModel *bell, double rate, double hz, BellResonances *achieved,
                          Error *error);

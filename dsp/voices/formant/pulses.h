// Decides when a formant voice's pulses fall, and starts their grains. Audio thread.
#pragma once

#include "dsp/voices/formant/grain_table.h"
#include "dsp/voices/formant/voice.h"

// The voices of a pool mostly ask for the same grains, so those that are rendered together share them. They
// hold until one of the voices is updated.
typedef struct {
    GrainPlan plan; // for a note under every formant that tracks the pitch
    bool tabled;    // `table` is that of the plan
    GrainTable table;
} SharedGrains;

// Puts the first pulse of every train on one centre, with the longest grain starting at age 0.
void pulses_begin(FormantVoice *voice, Random *random);

// Launches every pulse that is due in the current block.
void pulses_launch(FormantVoice *voice, SharedGrains *shared);

// Changes the pitch from frame `offset` of the current block.
void pulses_retune(FormantVoice *voice, double hz, int offset);

// For a copy of a voice that has another patch: takes over the trains of `old`.
void pulses_carry_on(FormantVoice *voice, const FormantVoice *old);

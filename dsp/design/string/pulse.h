// The short signal that starts a string's partials at their recorded levels.
#pragma once

#include "dsp/base/curve.h"

#include <stdbool.h>

enum { PULSE_PERIODS = 5, MAX_PULSE_TABLES = 24, PULSE_MARGIN = 2 };

// PULSE_PERIODS periods of a signal whose spectrum at partial number k is that partial's amplitude. It has
// PULSE_MARGIN zeros before and after it, for interpolation.
typedef struct {
    double top;     // the partial number at which it ends
    int per_period; // samples
    float *samples;
} PulseTable;

// The tables have less and less treble, for higher and higher notes.
typedef struct {
    int count;
    PulseTable tables[MAX_PULSE_TABLES];
} StringPulse;

// Any thread but the audio thread. `levels` is dB against Hz for a note at `pitch_hz`. False if there is not
// enough memory; free it either way.
bool pulse_design(const Curve *levels, double pitch_hz, StringPulse *pulse);

// The same, with only the table for a period of that many samples.
bool pulse_design_one(const Curve *levels, double pitch_hz, double period, StringPulse *pulse);

void pulse_free(StringPulse *pulse);

// Any thread. The table for a note whose period has that many samples.
const PulseTable *pulse_table_for(const StringPulse *pulse, double period);

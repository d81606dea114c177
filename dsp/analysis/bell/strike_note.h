// The note that a listener would name for a struck sound. Any thread but the audio thread.
#pragma once

#include "dsp/models/bell_model.h"

// There is at least one mode, and they are in order of frequency.
double strike_note_hz(const Mode *modes, int count);

// The note within a semitone of `claimed_hz` that the bell has a partial or a nominal for, or else its strike
// note.
double strike_note_near(const Mode *modes, int count, double claimed_hz);

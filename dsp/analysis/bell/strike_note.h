// The note that a listener would name for a struck sound. Any thread but the audio thread.
#pragma once

#include "dsp/models/bell_model.h"

// There is at least one mode, and they are in order of frequency.
double strike_note_hz(const Mode *modes, int count);

// A string's knock and attack, as one sound. Any thread but the audio thread.
#pragma once

#include "dsp/models/string_model.h"

typedef struct {
    Clip clip; // it may have no frames
    float peak;
    double energy; // the sum of its squared samples
} KnockSound;

// Free its clip either way.
bool knock_sound_design(const StringModel *string, double rate, KnockSound *sound, Error *error);

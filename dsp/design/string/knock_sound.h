// A string's knock and attack, as one sound. Any thread but the audio thread.
#pragma once

#include "dsp/models/string_model.h"

#include <stdint.h>

// An instrument has many, and reading them is much of what its notes cost. So they have 16 bits, up to their
// peak.
typedef struct {
    int16_t *samples; // from malloc
    int frames;       // it may have none
    float unit;       // the amplitude of a sample of 1
    double energy;    // the sum of its squared amplitudes
} KnockSound;

bool knock_sound_design(const StringModel *string, double rate, KnockSound *sound, Error *error);

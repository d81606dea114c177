// A BellExcitation at one sample rate.
#pragma once

#include "dsp/design/bell/residual.h"
#include "dsp/models/bell_model.h"
#include "dsp/voices/key_range.h"

typedef struct {
    BellExcitationType type;
    double rate;
    double frames; // its `seconds`
    double attack_frames;
    float velocity_tilt;
    KeyRange range;
    struct {
        int frame;
        float gain;
    } impacts[MAX_IMPACTS + 1]; // the first is on frame 0; the rest are in any order
    int impact_count;
    int last_impact; // its frame
    Residual residual;
} Excitation;

// Any thread but the audio thread. A zeroed Excitation may also be freed.
bool excitation_create(Excitation *excitation, const BellExcitation *model, double rate, Error *error);
void excitation_free(Excitation *excitation);

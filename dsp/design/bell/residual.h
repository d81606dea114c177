// A short recording, readied to play at any speed without aliasing.
#pragma once

#include "dsp/base/clip.h"

enum {
    SINC_TAP_STRIDE = 8,     // taps come in multiples of this
    RESIDUAL_PADDING = 1024, // frames
};

typedef struct {
    float *padded; // silence, the samples, and silence
    int frames;
    double rate;
    float peak;
    float level; // the root of its energy, by seconds; 0 if there is none
} Residual;

// Any thread but the audio thread. The copy is scaled by `gain`. A zeroed Residual may also be freed.
bool residual_create(Residual *residual, const Clip *clip, double gain, Error *error);
void residual_free(Residual *residual);

// The rest is for the audio thread. `speed` is the residual's frames for each frame of output.

// Frames of output. It is 0 at a speed so high that nothing but a tick would be left.
int residual_length(const Residual *residual, double speed);

// A windowed sinc. The weights of a phase apply to the frames from `taps / 2 - 1` before a position on.
typedef struct {
    int taps, phases;
    const float *weights; // phase by phase
} SincTable;

const SincTable *residual_sinc(double speed);

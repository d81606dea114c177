// From one recorded strike to a modal bell; docs/internals/fitting-bells.md describes the method. Any thread
// but the audio thread.
#pragma once

#include "dsp/analysis/fit.h"
#include "dsp/models/bell_model.h"

enum { MAX_RESIDUAL_RATE = 48000 };

typedef struct {
    BellStructure structure; // a waveguide gets modes that need no phases
    int most_modes;
    double residual_seconds; // may be 0
} BellPlan;

// The modes come in order of frequency. Of the fit's options it reads only the pitch. NULL on failure; free
// the model with bell_model_destroy.
BellModel *bell_analyse(const Fit *fit, BellPlan plan, Error *error);

// The strike note alone. It keeps near the fit's pitch if the bell has the partials for that note.
bool bell_hear(const Fit *fit, double *hz, Error *error);

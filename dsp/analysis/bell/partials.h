// A fitted bell's modes, grouped as they are heard. Any thread but the audio thread.
#pragma once

#include "dsp/models/bell_model.h"

enum { MAX_PARTIALS = 256 };

typedef struct {
    const Mode *modes;
    int count;
    double hz;
    double db;  // of its first half second or so, against the strongest partial's
    double t60; // of its strongest mode
} BellPartial;

typedef struct {
    BellPartial items[MAX_PARTIALS];
    int count;
} BellPartials;

// Gives each strong mode those within `width` times its frequency. The modes are in order of frequency, and
// the partials point to them. The strongest comes first.
void partials_gather(const Mode *modes, int count, double width, BellPartials *partials);

// Replaces a bell's modes, which are in order of frequency, by up to `most` that need no phases: one for each
// partial, or two if it beats, with the partial's energy and decay. They come strongest partial first.
void partials_simplify(BellModel *bell, int most);

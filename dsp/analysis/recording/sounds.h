// Finds the separate sounds in a recording whose offset has been removed. Any thread but the audio thread.
#pragma once

#include "dsp/base/clip.h"

typedef struct {
    int onset;     // the first frame above 5% of the sound's peak, and clear of what came before
    int end;       // one past its last frame
    double energy; // for ranking; a strike's counts only what stands over the level at which it ends
} Sound;

// In order of time. A recording that is not silent has at least one. The caller frees the items.
typedef struct {
    Sound *items;
    int count;
} Sounds;

enum { MAX_THUMPS = 32 };

// How long a thump lasts before its loudest moment, and after.
#define THUMP_LEAD_SECONDS 0.05
#define THUMP_SECONDS 0.32

// Loud moments that set no scale for the rest, so that far quieter sounds are found beside them.
typedef struct {
    int frames[MAX_THUMPS];
    int count;
} Thumps;

// Struck or plucked sounds, also while an earlier one still rings. Each lasts until the next. Impacts less
// than a quarter of a second apart are one strike. A thump is listed like any strike.
bool sounds_find_strikes(const Clip *recording, const Thumps *thumps, Sounds *sounds, Error *error);

// Sung or spoken sounds, between pauses. A thump counts as a pause, so there may be none.
bool sounds_find_held(const Clip *recording, const Thumps *thumps, Sounds *sounds, Error *error);

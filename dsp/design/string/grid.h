// A blend of strings, designed ahead. A string's filters cannot be mixed as it plays, so models are mixed and
// designed for a grid of keys, velocities and morphs. A note plays the nearest of these cells, and makes up
// for the rest of the way in level, tilt and decay.
#pragma once

#include "dsp/design/string/model_mix.h"
#include "dsp/design/string/patch.h"
#include "dsp/voices/blend.h"

typedef struct {
    StringPatch *patch; // for this key alone
    StringColour colour;
    float log_t60; // of the fundamental
} StringCell;

enum { MAX_GRID_VELOCITIES = 24 };

// The cells of one key: for each velocity in turn, those of every morph.
typedef struct {
    float key;
    int velocity_count;
    float velocities[MAX_GRID_VELOCITIES];
    StringCell *cells;
} StringColumn;

typedef struct StringGrid {
    const Blend *blend;
    double rate;
    StringColumn *columns;
    int column_count, morph_count; // the morphs lie evenly from 0 to 1
    StringCell *cells;
    int cell_count;
    KnockSound *knocks;     // one for each member of the blend
    int16_t *knock_samples; // all of theirs, once they have been gathered
    int most_beats;         // in any cell
} StringGrid;

typedef struct {
    const StringCell *cell; // the nearest. Those of the other morphs lie beside it
    StringColour colour;    // at the very place
    float log_t60;
} StringPlace;

// Any thread.
StringPlace string_grid_place(const StringGrid *grid, float key, float velocity, float morph);

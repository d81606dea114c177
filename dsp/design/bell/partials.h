// A bell's modes in order, and gathered into partials. Any thread but the audio thread.
#pragma once

#include "dsp/models/bell_model.h"

enum { LOOP_PARTIALS = 3, MAX_LOOPS = 2, MAX_MAIN_PARTIALS = 6 };

typedef struct {
    Mode mode;
    int index;        // in the model
    int partial;      // modes within 1% of each other share one
    double centre_hz; // of the partial, leaning to its stronger modes
} RankedMode;

// Fills one item for each mode, by rising frequency.
void rank_modes(const BellModel *bell, RankedMode *ranked);

// A fit draws one partial with many modes that partly cancel, some of them further than 1% from it. Whatever
// changes a partial must change all of these alike. This numbers such clusters, by rising frequency, and
// writes that number for each rank.
void find_clusters(const RankedMode *ranked, int count, int *clusters);

// A partial that loops could play: the rank of a mode for each, the lower first. If it has a single mode,
// both loops name it.
typedef struct {
    int ranks[MAX_LOOPS];
} MainPartial;

// Finds the strongest partials, by rising frequency, and returns how many there are.
int find_main_partials(const RankedMode *ranked, int count, MainPartial found[MAX_MAIN_PARTIALS]);

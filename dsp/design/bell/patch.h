// A bell designed for one sample rate. It never changes once made, so any thread may read it.
#pragma once

#include "dsp/design/bell/excitation.h"
#include "dsp/design/bell/partials.h"
#include "dsp/design/bell/tracks.h"
#include "dsp/design/modes/mode_group.h"

// What a note's loop is designed from.
typedef struct {
    int ranks[LOOP_PARTIALS]; // its modes
    double guess;             // for loop_design
} LoopPlan;

typedef struct {
    double rate, pitch_hz;
    int mode_count;
    ModeGroup *modes;   // by rising frequency: how every voice's bank begins
    int *partial_index; // for each rank, as find_clusters gives it
    int *model_index;   // for each rank

    Excitation excitations[MAX_EXCITATIONS];
    int excitation_count; // at least 1

    LoopPlan loops[MAX_LOOPS];
    int loop_count;

    BellTracks *tracks; // NULL but in a blend's patch, which has nothing else but its rate
} BellPatch;

// Any thread but the audio thread. NULL on failure.
BellPatch *bell_patch_create(const BellModel *bell, double rate, Remarks *remarks, Error *error);
BellPatch *bell_patch_blend(const Blend *blend, double rate, Error *error);
void bell_patch_destroy(BellPatch *patch);

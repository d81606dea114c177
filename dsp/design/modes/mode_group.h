// Modes as they stand before a note and its parameters act on them, stored field by field. Any thread.
#pragma once

#include "dsp/base/memory.h"

#include <complex.h>

enum { GROUP_MODES = 16 }; // a group fills the widest vector

typedef struct {
    double hz;        // in the model
    float spread;     // Hz from the middle of its partial
    float decay_rate; // nepers a second
    float octaves;    // above the model's pitch; 0 below it
    double complex gain;
    float softness; // a factor on the strike, but not on live input
    float trim;     // doublings of its level in the output, which may change while it rings
    int rank;       // its place among the patch's modes, by frequency; negative for one that it lacks
} BankMode;

typedef struct {
    _Alignas(CACHE_LINE) double hz[GROUP_MODES];
    float spread[GROUP_MODES], decay_rate[GROUP_MODES], octaves[GROUP_MODES];
    float gain_re[GROUP_MODES], gain_im[GROUP_MODES], softness[GROUP_MODES], trim[GROUP_MODES];
    int rank[GROUP_MODES];
} ModeGroup;

static inline int groups_for(int modes) {
    return (modes + GROUP_MODES - 1) / GROUP_MODES;
}

// `slot` counts on through the groups.
BankMode mode_groups_get(const ModeGroup *groups, int slot);
void mode_groups_put(ModeGroup *groups, int slot, const BankMode *mode);

// What every bow has in common: how rosin grips, and how a hand changes its force. Any thread.
#pragma once

#include "dsp/base/units.h"
#include "dsp/voices/voice_kind.h"

// At rest the hair grips with SLIDING_GRIP + 1. The 1 is halved at a slip of HALF_GRIP_SLIP, where a steady
// note slips at about 1. That fall is what feeds the vibration.
#define SLIDING_GRIP 0.33F
#define HALF_GRIP_SLIP 0.3F

// The share of the way to a new force that a hand goes in one block.
static inline float bow_hand_share(double rate) {
    const double seconds = 0.025;
    return (float)(BLOCK_FRAMES / (BLOCK_FRAMES + seconds * rate));
}

// Rises smoothly from 0 at `low` to 1 at `high`.
static inline float bow_ease(double value, double low, double high) {
    double part = clamp((value - low) / (high - low), 0, 1);
    return (float)(part * part * (3 - 2 * part));
}

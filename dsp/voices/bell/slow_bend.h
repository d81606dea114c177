// Lets a voice follow a slow bend in steps of several blocks, between which it rings from its tables. Each
// step makes up for what the last fell short by, so the phase does not drift. Audio thread.
#pragma once

#include "dsp/voices/voice_kind.h"

enum { SLOW_BEND_BLOCKS = 8 };

// Semitones a block: 30 cents a second at 48 kHz. The pitch then keeps within 0.3 cents of the bend.
#define SLOW_BEND_SPEED 4e-4F

// Bends are in semitones, and ages in frames.
typedef struct {
    bool stepping;  // the voice has yet to reach `wanted`
    bool moved;     // since the last step
    int slow_moves; // in a row
    float wanted, held;
    double owed; // semitones times frames
    int64_t counted_at;
} SlowBend;

// For a voice that plays at `bend` from now on.
static inline SlowBend slow_bend_at(float bend) {
    return (SlowBend){.wanted = bend, .held = bend};
}

// Takes a new bend. True if that can wait for a step; otherwise the voice plays it at once.
bool slow_bend_defers(SlowBend *slow, float bend, int64_t age);

// Call it each SLOW_BEND_BLOCKS while it is stepping. Returns the bend to play.
float slow_bend_step(SlowBend *slow, int64_t age);

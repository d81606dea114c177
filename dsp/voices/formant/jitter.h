// 1/f noise as a function of time, so that all the pulse trains of a voice drift together. It has mean 0 and
// RMS 1: the sum of lines through random points, at from 32 down to 1 a second, each with the same power.
// Any thread.
#pragma once

#include <stdint.h>

enum { JITTER_OCTAVES = 6, JITTER_TICKS = 1024 }; // ticks between the points of the fastest line

// The straight piece of the noise that was read last. Zero it to begin.
typedef struct {
    uint32_t start, length; // in ticks
    float value, slope;
} Jitter;

// From -2^31 to 2^31.
static inline float jitter_knot(uint32_t key) {
    key = (key ^ key >> 16) * 0x7FEB352DU;
    key = (key ^ key >> 15) * 0x846CA68BU;
    return (float)(int32_t)(key ^ key >> 16);
}

static inline Jitter jitter_piece(uint32_t seed, uint32_t ticks) {
    Jitter piece = {.start = ticks, .length = JITTER_TICKS};
    float per_length = 1.0F / JITTER_TICKS;
    for (int octave = 0; octave < JITTER_OCTAVES; octave++) {
        seed = seed * 0x9E3779B1U + 1;
        uint32_t length = (uint32_t)JITTER_TICKS << octave, place = ticks + seed, knot = place & -length;
        uint32_t left = knot + length - place;
        float from = jitter_knot(knot ^ seed),
              slope = (jitter_knot((knot + length) ^ seed) - from) * per_length;
        piece.value += from + slope * (float)(int32_t)(place - knot);
        piece.slope += slope;
        piece.length = left < piece.length ? left : piece.length;
        per_length /= 2;
    }
    return piece;
}

// `seconds` is not negative.
static inline float jitter_at(Jitter *piece, uint32_t seed, double seconds) {
    uint32_t ticks = (uint32_t)(int64_t)(seconds * 32 * JITTER_TICKS);
    if (ticks - piece->start >= piece->length)
        *piece = jitter_piece(seed, ticks);
    // A uniform point has a variance of 1/3, and a line between two has 2/3 of that.
    return (piece->value + piece->slope * (float)(int32_t)(ticks - piece->start)) * (0.866F * 0x1p-31F);
}

// A string under a bow: two travelling waves that meet at the hair, where it sticks and slips. The audio
// thread.
//
// It is worked out a whole block at a time, on the grid line. A scratching bow is chaotic, so its samples
// must not depend even by rounding on where spans are cut, or on the other bows in a call.
#pragma once

#include "dsp/base/memory.h"
#include "dsp/simd/simd.h"
#include "dsp/voices/bow/bow_line.h"
#include "dsp/voices/voice_kind.h"

// Where a bow lies unless it is moved, as a part of the string's length from the bridge.
#define USUAL_BOW_POSITION 0.12

#define NUT_REFLECTION 0.98F // the finger takes the rest
#define TWIST 0.04F          // what the string gives by twisting, over what it gives by moving aside

typedef struct {
    double hz;
    float force; // 0 to 1; 0 lifts it
    float speed; // 0 to 1
    float position;
    float dulling; // how many times as fast as its first partial the string's twelfth dies away
} BowStroke;

// What the kernel is told for a block, and what it keeps. Each is one row, so that a transposition puts a bow
// in each lane. Speeds are in units of the slip of a steady note, and times in steps.
enum {
    BOW_FORCE, // at the block's start
    BOW_FORCE_SLOPE,
    BOW_SPEED,
    BOW_SPEED_SLOPE,
    BOW_GRAIN,        // the share of the force that is noise
    BOW_ROSIN_RATE,   // at which the grip follows the slip
    BOW_WINDING_RATE, // at which the twist takes up a steady pull
    BOW_BRIDGE_RATE,  // of the lowpass at that end
    BOW_NUT_RATE,
    BOW_PERIOD,
    BOW_TOP_TANGENT, // of the lowpass before the output
    BOW_OFFSET_RATE, // of the highpass after it, in frames
    BOW_GAIN,        // of the output
    BOW_GAIN_SLOPE,  // in a frame
};
enum {
    BOW_FROM_BRIDGE,
    BOW_FROM_NUT,
    BOW_SLIP,
    BOW_WOUND,    // the pull that the twist holds, and no longer gives way to
    BOW_SEED,     // bits
    BOW_SLIPPING, // bits: a mask
    BOW_SINCE_SLIP,
    BOW_REGULAR_SLIPS, // in a row, each about a period after the last
    BOW_LATENESS,      // the sum of what those came late by, since it was last taken
    BOW_OFFSET,
    BOW_TOP, // four states
};

// The memory of its lines follows it.
typedef struct {
    _Alignas(CACHE_LINE) float controls[BOW_TILE];
    float states[BOW_TILE];

    BowLine to_bridge, to_nut;
    int steps; // in a frame: a power of two, so that a high note's period has enough of them

    double rate;
    BowStroke stroke; // that these were worked out for:
    double period;    // in frames
    float position, wanted_force, bite_force, wanted_gain, corner;

    float force, speed, gain; // at the block's end
    float bite;               // 1 while the attack adds force, and then falling to 0
    bool caught;              // the string has settled into one slip a period
    float shortening;         // the share of its length by which the string is stopped short, to stay in tune

    int resting, rested; // blocks for which a steady stroke is left as it is: still to come, and so far
    int lift_frames, lifted_frames; // 0 while it is down

    _Alignas(CACHE_LINE) BlockRow sound; // of this block
} StringBow;

// A multiple of CACHE_LINE.
size_t string_bow_size(double rate);

// Sets it on a string at rest, with a force above 0.
void string_bow_start(StringBow *bow, double rate, const BowStroke *stroke, uint64_t seed);

// `old` has the same rate.
void string_bow_copy(StringBow *bow, const StringBow *old);

__attribute__((always_inline)) static inline void string_bow_prefetch(const StringBow *bow) {
    for (size_t at = 0; at < offsetof(StringBow, sound); at += CACHE_LINE)
        __builtin_prefetch((const char *)bow + at, 1);
}

// On a grid line: readies the next block. A lift takes some blocks and cannot be called off. False once it is
// over, and the bow is then silent.
bool string_bow_plan(StringBow *bow, const BowStroke *stroke);

// Writes the `sound` of up to VOICE_BATCH planned bows.
void string_bows_play(StringBow *const *bows, int count);

// After that, while `lift_frames` is above 0: fades `sound` out, and writes to `handed` what must be fed to a
// loop of the same pitch for it to fade in by as much, and ring on.
void string_bow_hand_over(StringBow *bow, float *handed);

// About the greatest amplitude that the stroke will reach.
float string_bow_level(const BowStroke *stroke);

// ---- Kernels

// Plays bows that all have the same `steps`.
typedef void StringBowsKernel(StringBow *const *bows, int count);
KERNEL_DECLARE(StringBowsKernel, string_bows_run);

// The modes that ring beside a string's partials, and follow them when it bends. The audio thread.
#pragma once

#include "dsp/design/string/patch.h"
#include "dsp/voices/modes/mode_bank.h"

// What a string is tuned for.
typedef struct {
    double hz;
    float decay;  // the factor on decay times
    float damper; // how hard it presses, from 0 to 1
} StringTuning;

// The arrays are indexed like the patch's beats, and so is a mode's `rank`.
typedef struct {
    ModeBank bank;
    float direct;     // what the modes give on the very frame of an impulse, where a beat has not yet begun
    double placed_hz; // the note for which `ratios` and the decay rates were found
    int blocks_left;  // of bending, until they are found again
    float ratios[MAX_BEATS]; // its partial's frequency over the fundamental's; 0 if there is no such partial
    float leads[MAX_BEATS];  // frames by which that partial runs ahead of a bend
} Beats;

// At rest. `memory` holds modes_size(patch->beat_count) bytes. Voices with different `turn`s do their dearest
// work in different blocks.
void beats_start(Beats *beats, void *memory, const StringPatch *patch, const StringKey *key,
                 const StringLoop *loop, const StringTuning *tuning, uint32_t turn);

// On a grid line: for a block through which the string moves from `earlier_hz` to `loop`, or stays there.
void beats_move(Beats *beats, const StringPatch *patch, const StringLoop *loop, double earlier_hz,
                const StringTuning *tuning);

// Gives beats that have just started the ring of those in `old` that lie by the same partials.
void beats_inherit(Beats *beats, const StringPatch *patch, const Beats *old, const StringPatch *old_patch);

// Adds them to the span of `row`. `drive` is indexed like a row, or NULL. `next` is as for modes_render.
void beats_render(Beats *beats, const Span *span, const float *drive, float *row, const void *next);

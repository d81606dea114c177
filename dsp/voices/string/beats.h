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

// A mode's `rank` is its place among the patch's beats, and its `hz` is its frequency over the note's.
typedef struct {
    ModeBank bank;
    const StringPatch
        *patch;   // whose beats they are. A morphing voice keeps them as it moves to other patches
    float direct; // what the modes give on the very frame of an impulse, where a beat has not yet begun
    float
        ratios[MAX_BEATS]; // by rank: its partial's frequency over the note's; 0 if there is no such partial
} Beats;

// At rest. `memory` holds modes_size(patch->beat_count) bytes.
void beats_start(Beats *beats, void *memory, const StringPatch *patch, const StringLoop *loop,
                 const StringTuning *tuning);

// On a grid line: finds their partials in a loop that was bent, and the decays there. beats_move comes next.
void beats_follow(Beats *beats, const StringPatch *patch, const StringLoop *loop, const StringTuning *tuning);

// On a grid line, before beats_follow: the loop has moved to a key of another stiffness.
void beats_stretch(Beats *beats, const StringPatch *from, const StringPatch *to);

// On a grid line: for a block through which the string moves on from `earlier_hz`, or stays there.
void beats_move(Beats *beats, const StringPatch *patch, double earlier_hz, const StringTuning *tuning);

// Gives beats that have just started the ring of those in `old` that lie by the same partials.
void beats_inherit(Beats *beats, const Beats *old);

// Adds them to the span of `row`. `drive` is indexed like a row, or NULL. `next` is as for modes_render.
void beats_render(Beats *beats, const Span *span, const float *drive, float *row, const void *next);

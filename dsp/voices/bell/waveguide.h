// The loops of one waveguide voice. Audio thread.
//
// A loop is designed for the note as it is struck, and cannot be retuned without a click. So a silent bank
// tracks its lowest resonances, and the voice goes on with those once a parameter moves or the bell is
// edited.
#pragma once

#include "dsp/design/bell/input_filter.h"
#include "dsp/design/bell/patch.h"
#include "dsp/voices/modes/mode_bank.h"

enum {
    TRACKED_A_LOOP = GROUP_MODES / MAX_LOOPS,
    LOOP_SPAN_ROOM = BLOCK_FRAMES + 16, // a block, and the widest vector
};

// A loop's coefficients and state are one row of floats, so that a transposition puts a loop in each lane.
enum {
    LOOP_TUNING,
    LOOP_BAND_FROM_BAND, // the allpass is a state-variable filter
    LOOP_CROSS,
    LOOP_LOW_FROM_INPUT,
    LOOP_NOTCH,
    LOOP_SIDE,
    LOOP_MIDDLE,
    LOOP_FEEDBACK,
    LOOP_STATE, // the rest changes as it runs
    LOOP_TUNING_STATE = LOOP_STATE,
    LOOP_BAND,
    LOOP_LOW,
    LOOP_LAST,
    LOOP_BEFORE_LAST,
    LOOP_OUTPUT,
    LOOP_VALUES = 16,
};

typedef struct {
    _Alignas(64) float values[LOOP_VALUES];
    float *line; // the last `delay` frames of output, oldest first, then LOOP_SPAN_ROOM
    int delay;
    const float *feed; // for the present span, or NULL
    float *output;     // where the present span is added
} Loop;

typedef struct {
    Loop loops[MAX_LOOPS];
    int count;
    int feeding;           // frames until the input filter is at rest
    float level;           // of the tracked modes, where they stand
    bool takes_live_input; // false if the taps hold the strike's softness

    InputFilter input;
    float impulse;   // an impulse for the next frame
    float smooth[2]; // the input filter's lowpasses
    float *history;  // their output, as far back as the taps reach, then LOOP_SPAN_ROOM
    float taps[MAX_LOOPS][INPUT_TAPS];
    _Alignas(64) float feeds[MAX_LOOPS][LOOP_SPAN_ROOM];

    LoopFilters filters[MAX_LOOPS];
    int loop_of_tracked[GROUP_MODES];
    ModeBank tracked;
    _Alignas(64) float memory[]; // the lines, the history, and the memory of `tracked`
} BellWaveguide;

size_t bell_waveguide_size(double rate);

// Designs the patch's loops for a note, and takes the modes that they play out of `bank`, which is tuned, in
// the patch's order and at rest. It must then be tuned again. False if no loop can play this note.
bool bell_waveguide_start(BellWaveguide *guide, const BellPatch *patch, ModeBank *bank,
                          const BankTuning *tuning);

void bell_waveguide_impulse(BellWaveguide *guide, float amplitude);

// Readies the loops for loops_run, which will add `frames` to `output`. Either input may be NULL.
void bell_waveguide_prepare(BellWaveguide *guide, const float *force, const float *live, int frames,
                            float *output);

// At least the amplitude of the tracked resonances.
float bell_waveguide_level(BellWaveguide *guide);

// Appends the tracked modes to `bank`, which must then be tuned. The loops are finished. It writes to `lost`,
// unless that is NULL, what the next block loses by the change.
void bell_waveguide_hand_over(BellWaveguide *guide, ModeBank *bank, float *lost);

// ---- Kernels

// Writes a loop's feed, for `frames` rounded up to whole vectors, from the input filter's history.
typedef void LoopFeed(const float *newest, int spacing, const float *taps, int frames, float *feed);
KERNEL_DECLARE(LoopFeed, loop_feed);

typedef void LoopsRun(Loop *const *loops, int count, int frames);
KERNEL_DECLARE(LoopsRun, loops_run);

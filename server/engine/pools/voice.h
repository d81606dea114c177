// A pool's voices from block to block: their smoothed parameters, gains and levels, and rendering. For the
// audio thread; a worker may call what takes a const VoiceSet or a Slice, for the voices of its slice.
//
// Rendering is lazy. A voice stands at its own cursor, and an event brings only the voices that it changes up
// to the present frame; the rest are rendered together once the block or the cycle ends. A voice's gains and
// parameters are planned to the end of the block, and only on grid lines and at events. So the samples do not
// depend on the driver's period.
#pragma once

#include "server/engine/pools/bank.h"
#include "server/engine/pools/params.h"

// The voices of one pool, and all that they share.
typedef struct {
    RenderContext *context;
    Bank *bank;    // the newest; NULL only before the first
    BlockRow *bus; // a row for each channel
    BlockRow *tap; // one row
    PoolParams params;
    Panner panner;
    bool busy;          // the pool has voices or a tail in this block
    uint64_t busy_from; // the frame since which it has been busy
    int cursor;         // every voice has been rendered at least to here
    int input;          // from 1, or 0
    int input_cursor;
    bool listens;   // to other pools, whose sound is in `heard`
    bool tapped;    // others listen to it, so its voices also go into `tap`, unpanned
    bool pedal;     // is down
    unsigned phase; // sets its hops apart from other pools'
    Fader drive;
    _Alignas(CACHE_LINE) BlockRow input_row, heard;
} VoiceSet;

// Up to SLICE_VOICES voices, from a multiple of that: one thread's job.
typedef struct {
    const VoiceSet *set;
    Bank *bank;
    int first, end;
    BlockRow *bus; // the pool's own for its first slice, and otherwise one to be added to it
    BlockRow *tap; // the same, or NULL
} Slice;

// Whether they have made any sound that a sudden change would break.
static inline bool voices_have_sounded(const VoiceSet *set) {
    return set->busy && set->busy_from < context_now(set->context);
}

static inline bool voices_pass_input(const VoiceSet *set) {
    return set->bank && design_is_effect(set->bank->design);
}

static inline bool voices_are_driven(const VoiceSet *set) {
    return set->input || set->listens;
}

// Prepares what drives the voices, up to the present frame. It must come before they render that far.
void voices_read_input(VoiceSet *set);

// Gives a new voice the values at which it starts.
void voice_begin(const VoiceSet *set, const Bank *bank, Voice *voice);

// Works out its parameters and gains from its cursor to the block's end, if that is due.
void voice_plan(const VoiceSet *set, Bank *bank, int at);

// Renders voices [first, end) of a slice from their cursors to the present frame, and adds them to its bus.
void voice_render(const Slice *slice, int first, int end, BlockRow *scratch);

// Renders one voice up to the present frame, as any change to it needs.
void voice_catch_up(VoiceSet *set, Bank *bank, int at);

// Renders all of them, leaving steady ones in its SpectralBank. Once a hop it also ranks them, and marks
// those that have died away.
void voice_render_slice(const Slice *slice, BlockRow *scratch);

// Fades a voice out. One that has made no sound is removed at once, so callers walk a bank backward.
void voice_fade_out(VoiceSet *set, Bank *bank, int at, double seconds);

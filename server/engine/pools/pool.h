// A pool as the audio thread has it: its banks of voices, parameters, routing and filters. All of this is for
// that thread, but voice_render, voice_plan and pool_check_levels also run on its workers.
//
// Rendering is lazy. A voice stands at its own cursor, and an event brings only the voices that it changes up
// to the present frame; the rest are rendered together once the block or the cycle ends. A voice's gains and
// parameters are planned to the end of the block, and only on grid lines and at events. So the samples do not
// depend on the driver's period.
#pragma once

#include "server/engine/pools/bank.h"
#include "server/engine/pools/filter.h"

struct Pool {
    Resource resource;
    RenderContext *context;
    struct Pool *next;
    char name[MAX_POOL_NAME + 1];
    uint64_t seed;
    uint64_t serials[EVENT_TYPE_COUNT]; // of the last structure event of each type
    int waiting;                        // scheduled events that point here
    bool removed;
    uint64_t last_serial; // no later event points here; 0 until that is known

    Bank *bank; // the newest; NULL only before the first
    Filter *own_filter, *body;
    TuningResource *tuning;
    Outputs outputs;
    Panner panner;
    int input; // from 1, or 0

    const ParamSet *params;
    Ramp values[MAX_PARAMS];
    uint8_t touched[MAX_PARAMS]; // the parameters that the pool or a voice has ever set
    int touched_count;
    uint64_t settled;   // the frame by which voices have caught up with its last jump
    uint64_t ramps_end; // and by which all its ramps have ended

    uint64_t turns;
    double last_hz;

    bool busy;            // it has voices or a tail in this block
    bool tail;            // a filter still sounds
    uint64_t busy_from;   // the frame since which it has been busy
    int cursor;           // every voice has been rendered at least to here
    int mixed;            // and the bus has been passed on to here
    int splits, split_at; // on how many frames parameters have cut this block, and the last of them
    int input_cursor;
    Fader drive;
    _Alignas(CACHE_LINE) BlockRow input_row;

    // For the control thread.
    atomic_bool abandoned;
    atomic_int sounding;
    _Atomic float peak;
    atomic_bool changed;
    _Atomic float changes[MAX_PARAMS]; // NaN once taken

    _Alignas(CACHE_LINE) BlockRow bus[]; // a row for each channel
};

// Whether it has made any sound that a sudden change would break.
static inline bool pool_has_sounded(const Pool *pool) {
    return pool->busy && pool->busy_from < context_now(pool->context);
}

static inline bool pool_passes_input(const Pool *pool) {
    return pool->bank && design_is_effect(pool->bank->design);
}

// ---- pool.c: its life, and its output

void pool_set_routing(Pool *pool, int input, const Outputs *outputs);

// After the context's layout has changed.
void pool_place_speakers(Pool *pool);

// On a grid line, before events: ends silent voices, moves others to the newest bank, and returns what is
// spent.
void pool_begin_block(Pool *pool);

// For a slice that has just been rendered to the block's end, while it is in that thread's cache: ranks some
// of its voices, and marks those that have died away.
void pool_check_levels(const Pool *pool, Bank *bank, int first, int count);

// Prepares the live input up to `end`. It must come before voices render that far.
void pool_read_input(Pool *pool, int end);

// Once all voices have rendered to `end`: filters the bus up to there and adds it to `master`.
void pool_mix_down(Pool *pool, BlockRow *master, int end);

// Fades out voices and tails.
void pool_fade_out(Pool *pool, double seconds);

// ---- params.c

// `seconds` is 0 for the usual smoothing.
void pool_set_param(Pool *pool, int index, float value, float seconds);

// Starts the kind's own parameters afresh if the set is another.
void pool_use_params(Pool *pool, const ParamSet *params);

void pool_touch(Pool *pool, int index);

// Marks every voice with a PlanFlag.
void pool_mark_voices(Pool *pool, PlanFlag flag);

// ---- notes.c. `params` is the set to which the keys refer.

void pool_note_on(Pool *pool, const NoteEvent *note, const ParamSet *params);
void pool_note_off(Pool *pool, const NoteEvent *note, bool every);
void pool_note_set(Pool *pool, const NoteEvent *note, bool every, const ParamSet *params);
void pool_note_cut(Pool *pool, const NoteEvent *note, bool every);
void pool_lift_pedal(Pool *pool);
void pool_release_all(Pool *pool);

// Starts the one voice that carries an effect's live input, unless it is there.
void pool_open_input(Pool *pool);

// ---- swap.c

void pool_set_bank(Pool *pool, Bank *bank);

// On a grid line: moves some voices of older banks to the newest, and returns banks that are empty.
void pool_drain_banks(Pool *pool);

// ---- voice.c

// Gives a new voice the values at which it starts.
void voice_begin(const Pool *pool, const Bank *bank, Voice *voice);

// Works out its parameters and gains from its cursor to the block's end, if that is due.
void voice_plan(const Pool *pool, Bank *bank, int at);

// Renders up to VOICE_BATCH voices from their cursors to `end`, and adds them to `bus`.
void voice_render(const Pool *pool, Bank *bank, int first, int count, int end, BlockRow *bus,
                  BlockRow *scratch);

// Renders one voice, or all, up to the present frame.
void voice_catch_up(Pool *pool, Bank *bank, int at);
void pool_catch_up(Pool *pool);

// Fades a voice out. One that has made no sound is removed at once, so callers walk a bank backward.
void voice_fade_out(Pool *pool, Bank *bank, int at, double seconds);

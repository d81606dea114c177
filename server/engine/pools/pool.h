// A pool as the audio thread has it: its voices, routing and filters, and the bus that holds its sound.
#pragma once

#include "server/engine/pools/filter.h"
#include "server/engine/pools/room_send.h"
#include "server/engine/pools/undamped.h"

// How a pool hears others; see listening.h.
typedef struct {
    Sources names;
    Pool *sources[2 * MAX_SOURCES]; // with room for those that ring out under a name that another has taken
    int count;
    int stage;
    Pool *next_in_stage;
    int cursor; // the frame of the block up to which it has gathered their sound
} Listener;

// A pool's sound with no panning, made only while others listen.
typedef struct {
    _Alignas(CACHE_LINE) BlockRow row;
    Filter *own_filter, *body;
    int cursor;  // the frame of the block up to which `row` is complete
    bool active; // the filters may hold a tail
} Tap;

struct Pool {
    Resource resource;
    struct Pool *next;
    char name[MAX_POOL_NAME + 1];
    uint64_t name_hash;
    uint64_t serials[EVENT_TYPE_COUNT]; // of the last structure event of each type
    int waiting;                        // scheduled events that point here
    uint64_t last_deferred;             // the serial of its last event that was put off
    uint64_t last_serial;               // no later event points here; 0 until that is known
    bool removed;

    VoiceSet voices;
    NoteSource notes;
    Undamped undamped;
    Listener listener;
    Tap tap;
    Outputs outputs;
    RoomSend room_send;
    Ramp muted; // from 0 to 1; see muting.h
    Filter *own_filter, *body;
    uint64_t drive_settled; // the frame by which the drive has caught up with a change of its modulator
    bool tail;              // a filter still sounds
    int splits, split_at;   // on how many frames parameters have cut this block, and the last of them

    // For the control thread.
    atomic_bool abandoned;
    atomic_int sounding;
    _Atomic float peak;

    _Alignas(CACHE_LINE) BlockRow bus[];
};

// Applies a note's or a parameter's event.
void pool_play(Pool *pool, const Event *event);

// Applies a structure event, and returns the resource that is spent, if any. For a bank, a body, routing or a
// removal, the output must have been finished up to the present frame.
Resource *pool_change(Pool *pool, const Event *event);

// `seconds` is 0 for the usual smoothing.
void pool_set_param(Pool *pool, int index, float value, float seconds);

// After the context's layout has changed.
void pool_place_speakers(Pool *pool);

// On a grid line, before events: ends silent voices, moves others to the newest bank, and returns what is
// spent.
void pool_begin_block(Pool *pool);

// Once all voices have rendered to the present frame: filters the bus from `begin` up to there.
void pool_finish(Pool *pool, int begin);

// The same for its tap alone, from where that stands.
void pool_finish_tap(Pool *pool);

// Fades out voices and tails.
void pool_fade_out(Pool *pool, double seconds);

// What sets a string ringing: the note's own pluck, hammer or recorded pulse, and the live input. The audio
// thread.
#pragma once

#include "dsp/base/memory.h"
#include "dsp/design/string/patch.h"
#include "dsp/voices/string/kernels.h"
#include "dsp/voices/voice_kind.h"

// How one note is played.
typedef struct {
    double strength; // a factor on the profile's level
    double softness; // as in a Mix
    double position, hardness;
    double tilt_db; // that the treble gains
    double hz;
    float variation; // as in a Note
    uint64_t seed;
} Strike;

// The factor on the knock that goes with it.
float strike_knock_gain(const Strike *strike);

enum {
    VARIATION_ECHOES = 3,
    MAX_ECHOES = 2 * (1 + VARIATION_ECHOES), // each again for the wave that went the other way
    MAX_SHELVES = 6,
    INPUT_SHELVES = 2, // the live input passes the last of them
};

typedef struct {
    int delay; // frames
    float weight;
} Echo;

// The note's own signal is made a block ahead, in blocks that count from the note's start. So it is the same
// wherever spans are cut.
typedef struct {
    int age, frames;         // of the note's own signal
    int source_frames;       // after which only its filters still ring
    int swift_frames;        // after which it is too slow and faint to matter to a beat
    const PulseTable *table; // NULL for an impulse
    double table_step;
    int echo_count, shelf_count;
    Echo echoes[MAX_ECHOES];
    ShelfFilter shelves[MAX_SHELVES];
    float input_weight;
    ShelfFilter input_shelves[INPUT_SHELVES];
    _Alignas(CACHE_LINE) BlockRow ahead;
} Exciter;

// `round_trip` is the fundamental's, in samples.
void exciter_start(Exciter *exciter, const StringPatch *patch, const StringKey *key, const Strike *strike,
                   double round_trip);

// Goes on from where `old` stands.
void exciter_inherit(Exciter *exciter, const Exciter *old);

static inline bool exciter_sounds(const Exciter *exciter) {
    return exciter->age < exciter->frames;
}

static inline bool exciter_has_struck(const Exciter *exciter) {
    return exciter->age >= exciter->source_frames;
}

// Writes row[begin..end). `input` may be NULL.
void exciter_render(Exciter *exciter, int begin, int end, const float *input, float *row);

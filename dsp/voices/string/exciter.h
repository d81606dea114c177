// What sets a string ringing: the note's own pluck, hammer or recorded pulse, and the live input. The audio
// thread.
#pragma once

#include "dsp/design/string/patch.h"
#include "dsp/voices/voice_kind.h"

// How one note is played.
typedef struct {
    double strength; // a factor on the profile's level
    double position, hardness;
    double hz;
} Strike;

typedef struct {
    float rate, state;
} OnePole;

typedef struct {
    int age, frames;   // of the note's own signal
    int source_frames; // after which only its filters still ring
    const PulseTable *table;
    double table_step;
    int echo; // frames until the wave that went the other way comes back, inverted
    float weight, echo_weight, input_weight;
    OnePole pluck, felt[2], treble, offset;
    float treble_gain;
} Exciter;

// `round_trip` is the fundamental's, in samples.
void exciter_start(Exciter *exciter, const StringPatch *patch, const StringKey *key, const Strike *strike,
                   double round_trip);

// Goes on from where `old` stands.
void exciter_inherit(Exciter *exciter, const Exciter *old);

static inline bool exciter_sounds(const Exciter *exciter) {
    return exciter->age < exciter->frames;
}

// Writes row[begin..end). `input` may be NULL.
void exciter_render(Exciter *exciter, int begin, int end, const float *input, float *row);

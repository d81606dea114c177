// Measures how a room's response dies away in each octave, over a floor of noise. Any thread but the audio
// thread.
#pragma once

#include "dsp/base/clip.h"

enum { ROOM_OCTAVES = 9 }; // from 63 Hz to 16 kHz

typedef struct {
    double hz;
    double t60;      // s; 0 where there is no decay
    double level_db; // the power with which the tail starts, apart from the direct sound
    double range_db; // how far it falls before the noise, or the end, hides it
    double held;     // s from its peak until it has fallen by 5 dB for good
} BandDecay;

// Whether enough of it is seen for its time to be trusted. A low octave is narrow, so its level wanders more.
static inline bool decay_is_clear(const BandDecay *decay) {
    return decay->t60 > 0.02 && decay->range_db >= (decay->hz < 200 ? 25 : 18);
}

typedef struct {
    BandDecay octaves[ROOM_OCTAVES]; // those past half the rate have no decay
    BandDecay whole;                 // of all but the lowest and the highest, where rumble, hum and hiss lie
    double rise;                     // s from the direct sound until the tail has given a tenth of its energy
} Reverberation;

// Of responses at one or more places, with one length and rate, whose power is summed. They start about 1 ms
// before their direct sound.
bool reverberation_measure(const Clip *responses, int places, Reverberation *result, Error *error);

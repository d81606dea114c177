// Strikes at random, as the wind makes them. Any thread but the audio thread, each with its own Wind.
#pragma once

#include "dsp/base/random.h"
#include "protocol/base/limits.h"
#include "protocol/json/json.h"

enum { MAX_CHIME_NOTES = 128 };

typedef struct {
    char pool[MAX_POOL_NAME + 1];
    double notes[MAX_CHIME_NOTES];
    int note_count;
    double per_minute, gusts, velocity_low, velocity_high, width, hold, seed;
} Chimes;

// The state of the process, and its next strike.
typedef struct {
    Random random;
    double strength; // mean 0, variance 1
    double step_end; // when the strength next moves
    double seconds, note, velocity, pan;
} Wind;

// `place` is the default seed.
bool chimes_from_json(Chimes *chimes, const cJSON *json, int place, Error *error);

// Both leave the next strike in `wind`. Its time counts from the start.
void wind_start(Wind *wind, const Chimes *chimes);
void wind_advance(Wind *wind, const Chimes *chimes);

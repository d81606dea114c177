// What a driver tells the engine: its format once, and then each period.
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    double rate;
    int channels;
    int threads;          // that render voices, the audio thread included
    uint64_t first_frame; // so that frame numbers go on when a new engine replaces an old one
} EngineConfig;

typedef struct {
    int frame; // within the cycle
    const uint8_t *bytes;
    size_t size;
} CycleMidi;

typedef struct {
    int frames; // any number; with 0, only the events that are due take effect

    float *const *outputs;      // one for each channel; NULL discards the sound
    const float *const *inputs; // may hold NaN
    int input_count;

    const CycleMidi *midi; // in order of frame
    int midi_count;

    // The system's time at the first frame, in seconds since 1970, and the length of a frame on that clock.
    // With a `frame_seconds` of 0 there is no clock, and events for a time take effect at once.
    double time, frame_seconds;

    // The share of its period that the previous cycle took. When it nears 1 the engine sheds the quietest
    // voices. 0 where there is no deadline.
    double load;
} Cycle;

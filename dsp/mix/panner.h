// From a voice's place to a gain for each speaker; docs/reference/speakers.md gives the laws. Any thread.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { MAX_SPEAKERS = 64 };

typedef struct {
    bool placed;
    float x, y; // m
    float trim; // dB
} Speaker;

typedef struct {
    Speaker speakers[MAX_SPEAKERS];
    float rolloff; // dB for each doubling of distance
    float blur;    // m
} SpeakerLayout;

// The channels, from 0 and each once, across which a pool pans. None means all.
typedef struct {
    int count;
    uint8_t channels[MAX_SPEAKERS];
} Outputs;

typedef struct {
    const SpeakerLayout *layout; // NULL unless it pans by distance
    Outputs outputs;             // may name channels that do not exist
    int channels;                // that do
    float half_width;
} Panner;

typedef struct {
    float pan, spread, x, y;
} Place;

// `layout` may be NULL, and must outlive the panner.
void panner_init(Panner *panner, const Outputs *outputs, const SpeakerLayout *layout, int channels);

static inline bool panner_is_ring(const Panner *panner) {
    return !panner->layout && panner->outputs.count > 2;
}

// Writes a gain for every channel. Their squares sum to that of `gain`, where all outputs exist.
void panner_gains(const Panner *panner, Place place, float gain, float *gains);

// Which partials of a blend's bells correspond. Those that do lie on one track. Designed on any thread but
// the audio thread, and then only read.
#pragma once

#include "dsp/base/error.h"
#include "dsp/voices/blend.h"

#include <stdint.h>

enum { MAX_TRACKS = 4096 };

// A cluster of modes, and the one decaying sine whose envelope is nearest to theirs. Logarithms are natural.
typedef struct {
    int first_rank, mode_count;
    int track;
    double hz;
    float log_ratio; // to the bell's pitch
    float log_level;
    float log_decay_rate;
} TrackedPartial;

typedef struct {
    TrackedPartial *partials; // by rising frequency
    int partial_count;
    int16_t *partial_on_track;      // -1 for none
    double lowest_key, highest_key; // of the zones that it blends with, itself included
} TrackedBell;

typedef struct {
    const Blend *blend;
    TrackedBell *bells; // one for each member
    int track_count;    // they are in about the order of their frequencies
    int most_modes;     // that a voice holds
} BellTracks;

// The members' models are BellModels. NULL on failure.
BellTracks *bell_tracks_create(const Blend *blend, Error *error);

// Accepts NULL.
void bell_tracks_destroy(BellTracks *tracks);

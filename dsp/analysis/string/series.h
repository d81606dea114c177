// Finds a stiff string's series of partials in a recording. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/fit.h"

enum { MAX_SERIES = 512 };

#define TOP_PARTIAL_HZ 18000.0

typedef struct {
    double pitch_hz, inharmonicity;
    double share;          // of the spectrum's peaks that it explains, 0 to 1
    double score;          // that share, less for the partials that it expects in vain
    int count;             // at least 1: all partials up to TOP_PARTIAL_HZ or near half the rate
    double hz[MAX_SERIES]; // of partial i + 1: where its peak is, or else where it should be
    bool seen[MAX_SERIES];
} Series;

// `hint_hz` is the note to within a semitone, or 0. It fails if the sound has no pitch.
bool series_find(const Clip *take, double hint_hz, Series *series, Error *error);

// The distance from partial i + 1 to its neighbours.
double series_spacing(const Series *series, int index);

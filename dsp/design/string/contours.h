// How the power of each of a string's partials moves in time, its beats included. Two strings with unrelated
// beats can be averaged in this form. Any thread but the audio thread.
#pragma once

#include "dsp/models/string_model.h"

enum {
    CONTOUR_TIMES = 28,
    SINGLE_CONTOURS = 80, // the first partials have one each, and those above them share
    CONTOURS = 128,
    MAX_RING_PARTS = 3, // of one partial: the loop's own and its strongest beats
};

typedef struct {
    float powers[CONTOUR_TIMES]; // the logarithm of the squared amplitude, at each contour_time
    float rate;                  // nepers of amplitude a second, of the loop's own part
} Contour;

typedef struct {
    double level, rate; // nepers, and nepers a second
    double hz, phase;   // ahead of the first part
} RingPart;

typedef struct {
    RingPart parts[MAX_RING_PARTS];
    int count;
} PartialRing;

// Seconds. They lie closer at the start, which is heard best.
static inline float contour_time(int index) {
    float part = ((float)index + 0.5F) / CONTOUR_TIMES;
    return 6 * part * part;
}

// The number of the partial that a contour stands for. Past SINGLE_CONTOURS it is not whole.
double contour_partial(int index);

// The partial of that contour in the string's own note.
PartialRing contour_ring(const StringModel *string, int index);

void contour_of(const PartialRing *ring, Contour *contour);

// Changes its slope as if its loop had that decay. What outlasts the loop is raised no higher than a plain
// decay from the contour's peak, so it never grows.
void contour_turn(Contour *contour, float rate);

// The logarithm of a power under which a contour's shape no longer matters, given that of the note's loudest.
float contour_floor(const Contour *contour, float loudest);

// Gives the ring the overall level that suits `wanted`, and returns the sum of squared errors that is left.
double contour_fit_level(const Contour *wanted, float floor, PartialRing *ring);

// The same, but it also moves each part's level, and the beats' decays and phases, as little as will do.
double contour_fit_beats(const Contour *wanted, float floor, PartialRing *ring);

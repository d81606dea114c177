// Makes the model of a string that lies between others. Any thread but the audio thread.
#pragma once

#include "dsp/design/string/contours.h"

// A model, with what mixing needs of it.
typedef struct {
    const StringModel *model;
    float ratios[CONTOURS]; // of each contour's frequency to the note's
    Contour contours[CONTOURS];
    double loudness; // dB: the power of its partials as a note begins
} StringSource;

void string_source_make(const StringModel *model, StringSource *source);

typedef struct {
    const StringSource *source;
    double weight; // above 0, and 1 in all
} StringShare;

// The level in dB at which a note starts, in the partials well under TILT_CORNER and in those well over it.
typedef struct {
    float bass, treble;
} StringColour;

StringColour string_source_colour(const StringSource *source);

// It has no knock and no attack. The model's curves point into it, so it must stay in place.
typedef struct {
    StringModel model;
    StringColour colour;
    CurvePoint decay_points[MAX_STRING_POINTS], level_points[CONTOURS];
} MixedString;

// For a note at `hz`. The first share is the heaviest. A mean in dB has less power than its parts, since
// their peaks do not meet, so a mix of recordings is then brought to `loudness`.
void string_mix(const StringShare *shares, int count, double hz, double loudness, MixedString *mixed);

// A bell while it is being fitted: its modes so far, and exactly what they leave of the recording. Any
// thread but the audio thread.
#pragma once

#include "dsp/analysis/bell/hearing.h"
#include "dsp/analysis/zoom/ring_search.h"
#include "dsp/models/bell_model.h"

// More modes are found than are kept, so that there is a choice.
enum { MAX_DRAFT_MODES = 2 * MAX_MODES };

typedef struct {
    Mode mode;
    double worth; // the weighted misfit that its loss would add, when last measured; 0 if it never was
    int pass;     // in which it was last refined
} DraftMode;

// The sound went past this sample's value, by an amount that only the model can tell.
typedef struct {
    int frame;
    float excess;
} ClippedSample;

typedef struct {
    const Clip *take;
    double peak; // of the take
    Clip remainder;
    Hearing hearing;
    RingSearch search;
    ClippedSample *clipped;
    int clipped_count;
    DraftMode modes[MAX_DRAFT_MODES];
    Mode aside[MAX_DRAFT_MODES];
    int mode_count, aside_count;
    int pass;
    int mains_hz; // 0 if there is no hum
} Draft;

// With no modes. It points to `take`. NULL on failure.
Draft *draft_create(const Clip *take, double residual_seconds, Error *error);
void draft_destroy(Draft *draft);

// Adds the mode's sound, times `factor`, to the remainder.
void draft_mix(Draft *draft, Mode mode, double factor);

// Takes the modes that are flagged off the list, and leaves the remainder as it is.
void draft_forget(Draft *draft, const bool *forgotten);

// Where the recording is clipped and the modes go past it, takes them for the truth.
void draft_restore_clipped(Draft *draft);

// Of the mode with most energy; 0 if there is none.
double draft_main_t60(const Draft *draft);

// A mode is brief if it is shorter than `t60`, and than an eighth of the main one.
int draft_count_brief(const Draft *draft, double t60);

// Modes that are set aside stay out of the remainder, so that they do not bend the others, until they are
// given back to it for the residual to hold.
void draft_set_brief_aside(Draft *draft, double t60);
void draft_give_back_aside(Draft *draft);

// The longest T60 that a take so long can vouch for.
double draft_longest_t60(const Draft *draft);

// Fits a set of recordings on all processors, and joins them into one profile of kind "zones".
// Any thread but the audio thread.
#pragma once

#include "protocol/sets/plan.h"
#include "server/fitting/fitting.h"

// The callbacks come from several threads, one at a time, and in the order of the set.
typedef struct {
    FitOrder each; // all but its source and gain; its progress covers the whole work
    PlanOptions plan;
    void *context;

    // Hears of the fit of zone `index` of `count`. False, with the error set, stops the work.
    bool (*fitted)(void *context, const char *name, int index, int count, const FitResult *result,
                   Error *error);

    // Hears why a recording is left out; the message names it. Without this, such a recording ends the work.
    void (*skipped)(void *context, const Error *why);

    // Hears what was found of the set, or of one recording's name.
    void (*remarked)(void *context, const char *line);
} InstrumentOrder;

// It sorts the set, and removes the recordings in which it hears no note. NULL on failure.
Profile *instrument_fit(const InstrumentOrder *order, RecordingSet *set, Error *error);

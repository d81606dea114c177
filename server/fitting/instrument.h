// Fits a set of recordings on all processors, and joins them into one profile of kind "zones".
// Any thread but the audio thread.
#pragma once

#include "protocol/sets/plan.h"
#include "server/fitting/fitting.h"

// The fits of an instrument's zones, without their sounds. Zero it to begin.
typedef struct {
    uint64_t orders[MAX_ZONES]; // a hash of all that each was made from
    FitResult *results[MAX_ZONES];
} ZoneFits;

// Accepts a zeroed one, and leaves one.
void zone_fits_free(ZoneFits *fits);

// The callbacks come from several threads, one at a time, and in the order of the set.
typedef struct {
    FitOrder each; // all but its source and gain; its progress covers the whole work
    PlanOptions plan;
    int most_threads; // 0 for one on each processor

    // Of the same recordings: a zone that has not changed is not fitted again. A success leaves this fit's
    // own here. May be NULL.
    ZoneFits *earlier;

    void *context;

    // Hears which zones there will be. May be NULL.
    void (*planned)(void *context, const Plan *plan);

    // Hears of the fit of zone `index` of `count`. False, with the error set, stops the work.
    bool (*fitted)(void *context, const PlannedZone *zone, int index, int count, const FitResult *result,
                   Error *error);

    // Hears why a recording, or the takes of a zone, are left out; the message names one. Without this, such
    // a recording ends the work.
    void (*skipped)(void *context, const SetRecording *recordings, int count, const Error *why);

    // Hears what was found of the set, or of one recording's name.
    void (*remarked)(void *context, const char *line);
} InstrumentOrder;

// It sorts the set, and removes the recordings in which it hears no note. NULL on failure.
Profile *instrument_fit(const InstrumentOrder *order, RecordingSet *set, Error *error);

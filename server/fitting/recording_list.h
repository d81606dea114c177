// What has become of each recording of an instrument that is being fitted: the answer of /fit/recordings.
// The fit's threads write it, one at a time, while another reads it without waiting for them.
#pragma once

#include "protocol/sets/plan.h"
#include "server/fitting/fitting.h"

typedef struct RecordingList RecordingList;

// NULL if there is not enough memory.
RecordingList *recording_list_create(void);

// Accepts NULL.
void recording_list_destroy(RecordingList *list);

// Once, before the set has lost any recording.
void recording_list_begin(RecordingList *list, const RecordingSet *set);

// Gives each recording of the plan its key and velocity, and skips the others that still wait.
void recording_list_place(RecordingList *list, const Plan *plan);

// Each recording ends once, as one of these. Zones come in the order of the profile.
void recording_list_fitted(RecordingList *list, const PlannedZone *zone, const FitResult *result);
void recording_list_skipped(RecordingList *list, const SetRecording *recording, const char *why);

// NULL if there is not enough memory.
cJSON *recording_list_answer(const RecordingList *list);

// From a set whose keys and velocities are known to the zones of an instrument. Any thread but the audio
// thread.
#pragma once

#include "protocol/profiles/profile.h"
#include "protocol/sets/set.h"

typedef struct {
    int most_zones; // keys are left out evenly until so many are left; 0 refuses more than MAX_ZONES
    bool even;      // the loudness follows a smooth curve across the keys
    const char *zones_option; // what the user writes before `most_zones`, for messages
} PlanOptions;

typedef struct {
    const SetRecording *takes; // in the set
    int take_count;
    double gain_db;   // from the mean level of the takes to the zone's at velocity 1
    Profile *profile; // the caller's to make and to release
} PlannedZone;

// By key, then velocity.
typedef struct {
    PlannedZone zones[MAX_RECORDINGS];
    int count;
} Plan;

// Refuses a set whose labels alone show that it is too large, before any work is spent on it.
bool plan_check_size(const RecordingSet *set, PlanOptions options, Error *error);

bool plan_make(const RecordingSet *set, PlanOptions options, Plan *plan, Remarks *remarks, Error *error);

// A profile of kind "zones" from those zones that have a profile, of which there is at least one.
// Neighbouring notes meet midway. NULL on failure.
Profile *plan_join(const Plan *plan, double variation, Error *error);

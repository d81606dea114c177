// Says in plain words how good a fit is, and what would make it better. Any thread but the audio thread.
#pragma once

#include "protocol/profiles/profile_kind.h"

typedef enum { GRADE_GOOD, GRADE_FAIR, GRADE_POOR, GRADES } Grade;

typedef struct {
    Grade grade;
    char advice[256]; // "" if it is good
} Verdict;

typedef struct {
    const ProfileKind *kind;
    const ProfileKind *heard; // the kind that the recording sounds like; NULL if that is not known
    const Clip *take;
    FitOptions options;
    double distance_db; // the report's main figure
} Evidence;

Verdict verdict_reach(const Evidence *evidence);

// "good", "fair" or "poor".
const char *grade_name(Grade grade);

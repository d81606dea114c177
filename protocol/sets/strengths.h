// How hard each recording of a set was played, by its label and its sound. Any thread but the audio thread.
#pragma once

#include "protocol/sets/set.h"

// Sets each `velocity` in a set whose keys are gathered, and sorts it. Takes of one note get the same.
void strengths_assign(RecordingSet *set, Remarks *remarks);

// Whether the layers of a sorted set are about as loud as each other, whatever their velocity.
bool strengths_are_normalised(const RecordingSet *set);

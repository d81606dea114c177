// Turns the operands of `belfry fit` into a set of recordings. For the main thread.
#pragma once

#include "protocol/sets/set.h"

// Whether it is a folder or an SFZ file, which gives many recordings.
bool fit_source_is_many(const char *operand);

// Each operand is a recording or a folder, or else the only one is an SFZ file. The set needs freeing after a
// failure too.
bool fit_sources_gather(char *const *operands, int count, RecordingSet *set, Remarks *remarks, Error *error);

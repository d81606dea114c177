// Reads an SFZ instrument from the disk, and finds its samples there. Any thread but the audio thread.
#pragma once

#include "protocol/sets/set.h"

// Letter case and Unicode composition in its paths need not match the disk's.
// The set needs freeing after a failure too.
bool sfz_files_read(const char *path, RecordingSet *set, Remarks *remarks, Error *error);

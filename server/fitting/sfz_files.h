// Reads an SFZ instrument from the disk, and finds its samples there. Any thread but the audio thread.
#pragma once

#include "protocol/sets/set.h"

// Letter case and Unicode composition in its paths need not match the disk's. With a `root`, which holds the
// file, nothing outside that folder is read or even looked at, whatever the text or a link says.
// The set needs freeing after a failure too.
bool sfz_files_read(const char *path, const char *root, RecordingSet *set, Remarks *remarks, Error *error);

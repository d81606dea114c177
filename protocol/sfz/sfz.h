// The samples of an SFZ instrument, with the notes and strengths that its regions give them. Any thread but
// the audio thread.
#pragma once

#include "protocol/sets/set.h"
#include "protocol/sfz/statements.h"

// Adds one recording for each sample that a plain key press can play: none for releases, pedal noises and
// other articulations than the default, which it counts in a remark. A recording's `path` is as the text
// gives it, with forward slashes. The set needs freeing after a failure too.
bool sfz_parse(const SfzFiles *files, const char *name, RecordingSet *set, Remarks *remarks, Error *error);

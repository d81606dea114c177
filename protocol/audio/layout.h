// Tells a sound file's format by its content, and cuts it into parts. Any thread but the audio thread.
#pragma once

#include "protocol/audio/part.h"

// The part at `file.at`, which is 0 or an earlier part's `next`. What is in no format known here is one part,
// as it stands. `remarks` may be NULL.
AudioPart audio_part_at(FileBytes file, Remarks *remarks);

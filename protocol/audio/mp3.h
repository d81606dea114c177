// The frames of MPEG audio, layers I to III. Any thread but the audio thread.
#pragma once

#include "protocol/audio/part.h"

// Makes `part` the next run of frames of one format, without the tags, padding and junk around and among
// them. It is left as it is if there are none.
void mp3_find_part(FileBytes file, AudioPart *part, Remarks *remarks);

// Sound files made of chunks: WAV, RF64, AIFF, Wave64 and CAF. Any thread but the audio thread.
#pragma once

#include "protocol/audio/part.h"

// A recorder writes its sizes as it closes the file, and one that loses power leaves them 0, -1 or out of
// date. This gives `part`, which spans the rest of the file, a header with the true sizes. A file that is
// shorter than a plausible size in its header is left as it is: it was cut later. False if the bytes are in
// none of these formats, or hold MP3 frames.
bool chunks_find_part(FileBytes file, AudioPart *part, Remarks *remarks);

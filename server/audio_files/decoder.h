// Decodes one part of a sound file, or all that comes through a pipe. Any thread but the audio thread.
#pragma once

#include "protocol/audio/part.h"
#include "server/audio_files/ffmpeg.h"

#include <sndfile.h>

enum { MAX_FILE_CHANNELS = 64, MIN_FILE_RATE = 4000, MAX_FILE_RATE = 768000 };

// Zero it to begin. It must not move while it is open.
typedef struct {
    SF_INFO info;
    AudioPart part;
    const uint8_t *bytes; // of the whole file; NULL for a pipe
    int pipe;             // that it reads, or -1
    sf_count_t position, frames_read;
    SNDFILE *file;
    Ffmpeg ffmpeg;
    Remarks *remarks;
    bool ended;
} Decoder;

// Opens the part at `file.at`. `descriptor` is the same file, or -1; where `file.bytes` is NULL it is a pipe.
// Close the decoder after a failure too.
bool decoder_open(Decoder *decoder, FileBytes file, int descriptor, Remarks *remarks, Error *error);

// 0 if the part states no length.
double decoder_stated_seconds(const Decoder *decoder);

// As audio_reader_read, at the part's own rate and channels.
int decoder_read(Decoder *decoder, float *interleaved, int frames, Error *error);

// Leaves it zeroed.
void decoder_close(Decoder *decoder);

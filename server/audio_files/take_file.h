// A WAV file of 32-bit floats that can be opened at every moment while it grows, and that turns into RF64 in
// place as it passes 4 GB. Any thread but the audio thread; one file is for one thread at a time.
#pragma once

#include "dsp/base/error.h"

#include <stdint.h>

typedef struct {
    int descriptor;
    int rate, channels;
    uint64_t frames;
} TakeFile;

// ERROR_CONFLICT if anything has that path already.
bool take_file_create(TakeFile *file, const char *path, int rate, int channels, Error *error);

// After a failure the file holds the frames that fitted. It fails a little before the disk is full, which
// leaves room for profiles and the state.
bool take_file_append(TakeFile *file, const float *interleaved, int frames, Error *error);

// Waits until the disk has it. It is closed even after a failure.
bool take_file_close(TakeFile *file, Error *error);

// Opens a regular file for reading, and follows no link to it. -1 on failure.
int take_file_open(const char *path, Error *error);

// Reads the rate, channels and frames of `file->descriptor`. False if another program wrote it.
bool take_file_measure(TakeFile *file);

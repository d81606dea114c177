// Runs ffmpeg on a format that libsndfile lacks. Any thread but the audio thread.
#pragma once

#include "dsp/base/error.h"

#include <stddef.h>
#include <sys/types.h>

typedef struct {
    pid_t process; // 0 when none runs
    int audio;     // a pipe that carries the file's first sound track as floats, in Sun's format
    int log;
} Ffmpeg;

// It reads the open file `descriptor`, or with -1 a copy of the bytes. ERROR_MISSING if it is not installed.
bool ffmpeg_start(Ffmpeg *ffmpeg, const char *demuxer, int descriptor, const void *bytes, size_t size,
                  Error *error);

// Once the pipe has ended. False, with ffmpeg's reason, if it failed; what it left out becomes a remark.
bool ffmpeg_finish(Ffmpeg *ffmpeg, Remarks *remarks, Error *error);

// Ends it if it runs.
void ffmpeg_stop(Ffmpeg *ffmpeg);

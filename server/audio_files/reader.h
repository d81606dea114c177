// Reads sound files of any format that libsndfile knows, and those of phones through ffmpeg, a piece at a
// time. Any thread but the audio thread; one reader is for one thread at a time. Every error names the file.
#pragma once

#include "server/audio_files/decoder.h"

// A file on disk, or one in memory.
typedef struct {
    const char *name;  // the path, or what to call the bytes in messages
    const void *bytes; // NULL for a file on disk; they outlive the reader
    size_t size;
} AudioSource;

typedef struct AudioReader AudioReader;

// The reader resamples to `rate`, with the same amplitude and no delay; 0 keeps the file's own rate.
// A file that joins several streams has the highest rate and the most channels among them.
// NULL on failure.
AudioReader *audio_reader_open(const AudioSource *source, double rate, Error *error);

// Accepts NULL.
void audio_reader_close(AudioReader *reader);

int audio_reader_channels(const AudioReader *reader);

// Of the frames that it gives.
double audio_reader_rate(const AudioReader *reader);

// The length that the file states, which a damaged one does not reach. 0 if it states none, and for a pipe.
double audio_reader_stated_seconds(const AudioReader *reader);

// Writes up to `frames` interleaved frames and returns how many: fewer only at the end of the file, and 0
// from then on. -1 on failure, as when the file turns out to be truncated.
int audio_reader_read(AudioReader *reader, float *interleaved, int frames, Error *error);

// Adds what the user should know of the file so far: what was mended, and what is not read. Samples that are
// NaN, infinite or absurdly large are read as 0.
void audio_reader_remark(const AudioReader *reader, Remarks *remarks);

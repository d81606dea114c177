// Finds the streams in a sound file as recorders, phones and `cat` leave it, and mends their headers, so that
// a decoder reads all that the file holds. It decodes nothing. Any thread but the audio thread.
#pragma once

#include "protocol/text/buffer.h"

#include <stdint.h>
#include <string.h>

// One stream, of one rate and one number of channels. A decoder is given `head`, then the file's bytes from
// `start` to `end`. The owner frees `head`, whose `failed` tells that memory ran out.
typedef struct {
    Buffer head;
    size_t start, end;
    size_t next;      // where the following part begins; the file's size after the last
    int lead_frames;  // at the start of what is decoded, and no part of the recording
    bool mp3_has_tag; // without one, the length that a decoder gives is a guess
    const char
        *demuxer; // ffmpeg's name for a format that libsndfile lacks, or NULL. The part is the whole file
} AudioPart;

// The bytes of a file that are still to be looked at: from `at` to `size`.
typedef struct {
    const uint8_t *bytes;
    size_t at, size;
} FileBytes;

static inline bool file_has(FileBytes file, size_t at, const char *mark, size_t size) {
    return at <= file.size && size <= file.size - at && memcmp(file.bytes + at, mark, size) == 0;
}

// For a string literal, which may hold zeros.
#define FILE_HAS(file, at, literal) file_has(file, at, "" literal, sizeof(literal) - 1)

static inline bool file_is_zeros(FileBytes file, size_t from, size_t to) {
    while (from < to && file.bytes[from] == 0)
        from++;
    return from >= to;
}

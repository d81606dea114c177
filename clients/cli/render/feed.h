// The sound that stands in for the live input during a render.
#pragma once

#include "clients/cli/render/piece.h"
#include "server/audio_files/reader.h"

// Zero it to begin.
typedef struct {
    AudioReader *reader; // NULL for an impulse, or for no input
    int channels;        // that it gives; 0 for no input
    bool flowing;        // it has more to give; afterwards it gives silence
    uint64_t frames;     // given so far, silence aside
    float *unmixed;
} Feed;

// `path` may be NULL.
bool feed_open(Feed *feed, const Piece *piece, const char *path, int rate, Error *error);
void feed_close(Feed *feed);

// For ScorePlayerOptions, with the feed as its context.
bool feed_read(void *context, float *interleaved, int frames, Error *error);

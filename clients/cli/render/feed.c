#include "clients/cli/render/feed.h"

#include "server/commands/score_player.h"

#include <stdlib.h>
#include <string.h>

bool feed_open(Feed *feed, const Piece *piece, const char *path, int rate, Error *error) {
    feed->flowing = path || piece->wants_impulse;
    feed->channels = feed->flowing;
    if (!path)
        return true;
    if (!(feed->reader = audio_reader_open(&(AudioSource){.name = path}, rate, error)))
        return false;
    int channels = audio_reader_channels(feed->reader);
    if (!piece->wants_mono || channels == 1) {
        feed->channels = channels;
        return true;
    }
    feed->unmixed = calloc(MAX_RENDER_BLOCK, sizeof(float) * channels);
    return feed->unmixed || fail_memory(error);
}

void feed_close(Feed *feed) {
    audio_reader_close(feed->reader);
    free(feed->unmixed);
}

bool feed_read(void *context, float *interleaved, int frames, Error *error) {
    Feed *feed = context;
    memset(interleaved, 0, sizeof(float) * frames * feed->channels);
    if (!feed->flowing || frames == 0)
        return true;
    if (!feed->reader) {
        interleaved[feed->frames++] = 1;
        feed->flowing = false;
        return true;
    }
    int read = audio_reader_read(feed->reader, feed->unmixed ? feed->unmixed : interleaved, frames, error);
    if (read < 0)
        return false;
    int channels = audio_reader_channels(feed->reader);
    for (int i = 0; feed->unmixed && i < read * channels; i++)
        interleaved[i / channels] += feed->unmixed[i] / (float)channels;
    feed->frames += read;
    feed->flowing = read == frames;
    return true;
}

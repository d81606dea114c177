#include "server/scene/live_take.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

// How long the disk may stall before sound is lost.
static const double BUFFER_SECONDS = 10, MAX_BUFFER_BYTES = 64 << 20;

enum { PAUSE_MICROSECONDS = 40000 };

static bool drain(LiveTake *take) {
    const float *samples;
    // What waits lies in two pieces at most.
    for (int piece = 0, frames; piece < 2 && (frames = output_tap_peek(take->tap, &samples)) > 0; piece++) {
        bool written = take_file_append(&take->file, samples, frames, &take->failure);
        take->seconds = (double)take->file.frames / take->file.rate;
        if (!written)
            return false;
        output_tap_consume(take->tap, frames);
    }
    take->lost_seconds = (double)output_tap_lost_frames(take->tap) / take->file.rate;
    return true;
}

static void write_to_end(Job *job) {
    LiveTake *take = (LiveTake *)job;
    take->failed = pthread_equal(pthread_self(), take->control_thread);
    if (take->failed)
        error_set(&take->failure, ERROR_SYSTEM, "no thread can be started to write it");
    for (bool last = false; !last && !take->failed;) {
        usleep(PAUSE_MICROSECONDS);
        last = output_tap_has_ended(take->tap) || take->cut_short;
        take->failed = !drain(take);
    }
    output_tap_release(take->tap);
    Error later;
    take->failed |= !take_file_close(&take->file, take->failed ? &later : &take->failure);
}

static void note_closed(Job *job) {
    ((LiveTake *)job)->closed = true;
}

LiveTake *live_take_create(const char *name, const EngineConfig *config) {
    LiveTake *take = calloc(1, sizeof *take);
    if (!take || !(take->worker = worker_create("belfry-record", 1, 0))) {
        free(take);
        return NULL;
    }
    take->writing = (Job){write_to_end, note_closed, NULL};
    take->control_thread = pthread_self();
    take->file = (TakeFile){-1, (int)lround(config->rate), config->channels, 0};
    snprintf(take->name, sizeof take->name, "%s", name);
    return take;
}

bool live_take_open(LiveTake *take, const Store *store, Error *error) {
    TakeFile *file = &take->file;
    char path[PATH_MAX];
    if (!store_place_new(store, SHELF_TAKES, take->name, path, error))
        return false;
    double frames = fmin(BUFFER_SECONDS * file->rate, MAX_BUFFER_BYTES / sizeof(float) / file->channels);
    if (!(take->tap = output_tap_create(file->channels, (int)frames)))
        return fail_memory(error);
    if (take_file_create(file, path, file->rate, file->channels, error))
        return true;
    output_tap_resource(take->tap)->destroy(output_tap_resource(take->tap));
    output_tap_release(take->tap);
    return fail_at(error, "%s", path);
}

void live_take_write(LiveTake *take) {
    worker_submit(take->worker, &take->writing);
}

void live_take_destroy(LiveTake *take) {
    worker_destroy(take->worker);
    free(take);
}

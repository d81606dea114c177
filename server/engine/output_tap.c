#include "server/engine/output_tap.h"

#include "dsp/base/ring.h"
#include "dsp/base/units.h"

// Frames of silence for each frame of time, which bounds the work of catching up.
enum { CATCH_UP = 16 };

struct OutputTap {
    Resource resource;
    int channels, capacity;
    atomic_int holders;
    atomic_bool ended;
    _Atomic uint64_t lost;
    uint64_t replaced; // of the lost frames, by silence; the audio thread's
    Ring ring;
    float samples[];
};

static void leave_engine(Resource *resource) {
    output_tap_end((OutputTap *)resource);
    output_tap_release((OutputTap *)resource);
}

OutputTap *output_tap_create(int channels, int capacity) {
    OutputTap *tap = memory_locked(sizeof *tap + sizeof(float) * channels * capacity);
    if (!tap)
        return NULL;
    tap->resource.destroy = leave_engine;
    tap->channels = channels;
    tap->capacity = capacity;
    tap->holders = 2;
    return tap;
}

void output_tap_release(OutputTap *tap) {
    if (atomic_fetch_sub(&tap->holders, 1) == 1)
        memory_free_locked(tap);
}

Resource *output_tap_resource(OutputTap *tap) {
    return &tap->resource;
}

// With no rows, it appends silence.
static void append(OutputTap *tap, const BlockRow *rows, int begin, int end) {
    int at = (int)(ring_written(&tap->ring) % tap->capacity);
    for (int i = begin; i < end; i++, at = at + 1 < tap->capacity ? at + 1 : 0)
        for (int channel = 0; channel < tap->channels; channel++)
            tap->samples[(size_t)at * tap->channels + channel] = rows ? rows[channel][i] : 0;
    ring_advance_writer(&tap->ring, end - begin);
}

void output_tap_write(OutputTap *tap, const BlockRow *rows, int begin, int end) {
    int frames = end - begin, room = tap->capacity - ring_waiting(&tap->ring);
    uint64_t owed = tap->lost - tap->replaced;
    int silence = min_int(room, CATCH_UP * frames);
    silence = owed < (uint64_t)silence ? (int)owed : silence;
    append(tap, NULL, 0, silence);
    tap->replaced += silence;
    if (owed == (uint64_t)silence && frames <= room - silence)
        append(tap, rows, begin, end);
    else
        tap->lost += frames;
}

void output_tap_end(OutputTap *tap) {
    tap->ended = true;
}

bool output_tap_has_ended(const OutputTap *tap) {
    return tap->ended;
}

int output_tap_peek(const OutputTap *tap, const float **samples) {
    int at = (int)(ring_read(&tap->ring) % tap->capacity);
    *samples = tap->samples + (size_t)at * tap->channels;
    return min_int(ring_waiting(&tap->ring), tap->capacity - at);
}

void output_tap_consume(OutputTap *tap, int frames) {
    ring_advance_reader(&tap->ring, frames);
}

uint64_t output_tap_lost_frames(const OutputTap *tap) {
    return tap->lost;
}

// Values that move in a straight line between two frames. Any thread, each with its own.
#pragma once

#include "dsp/base/memory.h"
#include "dsp/base/units.h"
#include "dsp/voices/voice_kind.h"

typedef struct {
    float from, to;
    uint64_t start, end;
} Ramp;

static inline Ramp ramp_steady(float value) {
    return (Ramp){value, value, 0, 0};
}

static inline float ramp_at(const Ramp *ramp, uint64_t frame) {
    if (frame >= ramp->end)
        return ramp->to;
    if (frame <= ramp->start)
        return ramp->from;
    return ramp->from + (ramp->to - ramp->from) * (double)(frame - ramp->start) / (ramp->end - ramp->start);
}

// Sets out from where it stands at `frame`.
static inline void ramp_toward(Ramp *ramp, float value, uint64_t frame, uint64_t frames) {
    *ramp = (Ramp){ramp_at(ramp, frame), value, frame, frame + frames};
}

// A level in dB, worked out into a factor for each frame of a block.
typedef struct {
    _Alignas(CACHE_LINE) BlockRow factors;
    Ramp db;
    uint64_t filled; // the frame up to which `factors` is known
} Fader;

// Works out `factors` up to `end`, in the block that starts at frame `block`.
static inline void fader_fill(Fader *fader, uint64_t block, int end) {
    int at = fader->filled > block ? (int)(fader->filled - block) : 0;
    if (at >= end)
        return;
    for (; at < end && block + at < fader->db.end; at++)
        fader->factors[at] = db_to_gain(ramp_at(&fader->db, block + at));
    for (float steady = db_to_gain(fader->db.to); at < end; at++)
        fader->factors[at] = steady;
    fader->filled = block + end;
}

// The frames of the block before `now` keep the level that they had.
static inline void fader_move(Fader *fader, float db, uint64_t now, uint64_t frames) {
    fader_fill(fader, now - now % BLOCK_FRAMES, (int)(now % BLOCK_FRAMES));
    ramp_toward(&fader->db, db, now, frames);
}

// The output to come of a formant voice, at one rate. Grains are added ahead of the current block, which
// moves along a buffer. Places are counted in its samples, and `block` is a block's length. Audio thread.
#pragma once

#include "dsp/voices/formant/grains.h"
#include "dsp/voices/voice_kind.h"

#include <string.h>

enum {
    PENDING_START = BLOCK_FRAMES, // leaves GRAIN_MARGIN before it
    PENDING_SLACK = 24,           // blocks that the head may go before all is moved back
    PENDING_BORDER = 16,          // what the upsampler may read before the head and after the tail
};

_Static_assert((int)UPSAMPLER_REACH <= (int)PENDING_BORDER, "the upsampler reads past the border");

// Both are a whole number of blocks.
typedef struct {
    int head; // the current block
    int tail; // from here on there is nothing
} Pending;

static inline int pending_block(GrainRate rate) {
    return BLOCK_FRAMES / grain_rate_step(rate);
}

// A multiple of CACHE_LINE.
static inline int pending_capacity(const FormantPatch *patch, GrainRate rate) {
    int longest = 2 * (int)patch->max_half_length / grain_rate_step(rate);
    return PENDING_START + (int)round_up(longest, BLOCK_FRAMES) + 8 * BLOCK_FRAMES;
}

static inline bool pending_is_empty(Pending pending) {
    return pending.head == pending.tail;
}

static inline void pending_clear(Pending *pending, float *samples) {
    *pending = (Pending){PENDING_START, PENDING_START};
    memset(samples, 0, sizeof(float) * (PENDING_START + PENDING_BORDER));
}

// Moves what `from` holds in `old` to the start of `samples`, which may be the same buffer.
static inline Pending pending_move(float *samples, const float *old, Pending from) {
    int length = from.tail - from.head;
    memmove(samples + PENDING_START - PENDING_BORDER, old + from.head - PENDING_BORDER,
            sizeof(float) * (length + 2 * PENDING_BORDER));
    return (Pending){PENDING_START, PENDING_START + length};
}

// Makes room for `length` samples from the start of the current block, and returns that start.
static inline float *pending_reserve(Pending *pending, float *samples, int length, int block, int capacity) {
    if (pending->head >= PENDING_START + PENDING_SLACK * block ||
        pending->head + length + block + PENDING_BORDER > capacity)
        *pending = pending_move(samples, samples, *pending);
    int tail = pending->head + (int)round_up(length, block);
    if (tail > pending->tail) {
        memset(samples + pending->tail + PENDING_BORDER, 0, sizeof(float) * (tail - pending->tail));
        pending->tail = tail;
    }
    return samples + pending->head;
}

static inline void pending_next_block(Pending *pending, int block) {
    if (!pending_is_empty(*pending))
        pending->head += block;
}

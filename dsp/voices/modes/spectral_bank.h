// Plays the freely ringing modes of up to VOICE_BATCH voices together, through one spectrum for each channel.
// A mode then costs a few bins in each hop of HOP_FRAMES, and not two multiplications in each frame.
//
// A voice begins in the time domain, joins where a hop begins, and can leave on any frame. Its future is
// known until it leaves, so there is no delay. Making a hop takes about as long as a block or two of the same
// voices in the time domain, and banks with different phases do it in different blocks.
//
// Sets of voices are as in places.h. A NULL bank is one that no voice joins. One thread at a time may use a
// bank: the audio thread or a worker.
#pragma once

#include "dsp/base/places.h"
#include "dsp/design/modes/hop_tables.h"
#include "dsp/voices/voice_kind.h"

enum { HOP_BLOCKS = HOP_FRAMES / BLOCK_FRAMES };

typedef struct SpectralBank SpectralBank;

typedef struct {
    const VoiceKind *kind;
    void *state;
    const float *gains; // one for each channel
} SpectralVoice;

// Bytes, a multiple of CACHE_LINE.
size_t spectral_bank_size(int channels);

// Any thread but the audio thread. `memory` is zeroed and aligned to CACHE_LINE. NULL on failure.
SpectralBank *spectral_bank_init(void *memory, int channels);

// Whether a hop begins on that grid line. Successive `phase` numbers have their hops far apart.
static inline bool spectral_hop_begins(uint64_t frame, unsigned phase) {
    return frame / BLOCK_FRAMES % HOP_BLOCKS == phase * (HOP_BLOCKS / 2 - 1) % HOP_BLOCKS;
}

// The voices whose modes it plays.
uint64_t spectral_bank_members(const SpectralBank *bank);

// The members that have no other sound, and must not be rendered.
uint64_t spectral_bank_silenced(const SpectralBank *bank);

// Call it each HOP_FRAMES, once the bank and its voices have rendered up to the grid line `frame`. `steady`
// are the voices with no live input and nothing moving; it reads only those of `voices` that are not yet
// members. They join if they can, and if together they repay the transforms. A member's `level` is that of
// this frame until the next hop.
void spectral_bank_begin_hop(SpectralBank *bank, uint64_t frame, const SpectralVoice *voices,
                             uint64_t steady);

// Gives those that are members their modes back, on the frame up to which it has rendered. A voice must leave
// before its gains, its parameters, its place or its input change, and before it ends.
void spectral_bank_leave(SpectralBank *bank, uint64_t voices);

// Adds to `bus`, which has a row for each channel, from where it last stopped up to frame `end` of the block.
// While it has members it must render every frame.
void spectral_bank_render(SpectralBank *bank, uint64_t block, int end, BlockRow *bus);

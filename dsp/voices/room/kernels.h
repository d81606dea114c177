// The steps of a room's network. Each works on one whole block, through pointers that need no alignment. For
// the audio thread.
#pragma once

#include "dsp/design/room/patch.h"
#include "dsp/simd/simd.h"
#include "dsp/voices/voice_kind.h"

typedef struct {
    _Alignas(CACHE_LINE) float value[SECTION_LANES];
    float slope[SECTION_LANES];
} SectionStates;

// `input` and `output` do not overlap.
typedef void RoomColour(const ColourFilter *filter, SectionStates *states, const float *input, float *output);
KERNEL_DECLARE(RoomColour, room_colour);

// Each of ROOM_LINES rows becomes the end of its line through its loss filter, plus its tap of the input.
// There are ROOM_LOSS_SECTIONS states.
typedef void RoomAbsorb(const RoomPatch *patch, SectionStates *states, const float *const *ends,
                        const float *const *inputs, BlockRow *rows);
KERNEL_DECLARE(RoomAbsorb, room_absorb);

// Weighs ROOM_LINES sources by `gains`, and writes the first `count` of their mixtures by the Hadamard matrix
// of 1 and -1.
typedef void RoomMix(const float *const *sources, const float *gains, float *const *mixtures, int count);
KERNEL_DECLARE(RoomMix, room_mix);

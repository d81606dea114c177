#include "dsp/voices/room/kind.h"

#include "dsp/voices/room/network.h"

#include <stdlib.h>
#include <string.h>

// The state is the input of this block, a row for each channel with its output, and then the network.
typedef struct {
    bool sounding; // the output is not all zero
    _Alignas(CACHE_LINE) BlockRow input;
    BlockRow output[];
} Blocks;

static void *design(const void *model, double rate, Remarks *remarks, Error *error) {
    return room_patch_design(model, rate, remarks, error);
}

static size_t state_size(const void *patch, int channels) {
    return sizeof(Blocks) + sizeof(BlockRow) * channels + room_network_size(patch);
}

static bool process(const void *patch, void *state, BlockRow *rows, int channels, int begin, int end) {
    Blocks *blocks = state;
    for (int channel = 0; channel < channels; channel++)
        for (int at = begin; at < end; at++) {
            blocks->input[at] += rows[channel][at];
            rows[channel][at] = blocks->sounding ? blocks->output[channel][at] : 0;
        }
    if (end < BLOCK_FRAMES)
        return true;
    blocks->sounding = room_network_run((RoomNetwork *)(blocks->output + channels), patch, blocks->input,
                                        blocks->output, channels);
    memset(blocks->input, 0, sizeof blocks->input);
    return blocks->sounding;
}

static void clear(const void *patch, void *state, int channels) {
    memset(state, 0, state_size(patch, channels));
}

const EffectKind room_effect = {design, free, state_size, process, clear};

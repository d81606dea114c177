// Plays a room, a whole block at a time: the input of one block gives the output of the next. That lag is a
// part of the pre-delay. For the audio thread.
#pragma once

#include "dsp/voices/room/kernels.h"

typedef struct {
    SectionStates colour, loss[ROOM_LOSS_SECTIONS];
} RoomFilters;

// All zero is a room at rest.
typedef struct {
    RoomFilters filters, earlier_filters;
    const RoomPatch *earlier; // the patch from which an edit is fading, or NULL
    int faded;                // frames of that fade
    int frames_left;          // until it rests, unless it has input or is found still to ring
    int cursors[ROOM_LINES + 1];
    unsigned blocks; // since it last rested
    float level;     // about its recent peak
    _Alignas(CACHE_LINE) float samples[];
} RoomNetwork;

// Any thread.
size_t room_network_size(const RoomPatch *patch);

// Takes a finite input, and writes a row for each of up to 64 channels. False if the room is at rest, and
// then it writes nothing.
bool room_network_run(RoomNetwork *network, const RoomPatch *patch, const float *input, BlockRow *rows,
                      int channels);

static inline bool room_network_rings(const RoomNetwork *network) {
    return network->frames_left > 0;
}

// Whether a network that has played one patch can go on with the other.
bool room_network_can_edit(const RoomPatch *old, const RoomPatch *patch);

// Comes before the first run with another patch, while network->earlier is NULL. The tail crosses over to the
// new one, and `old` is in use until network->earlier is NULL again.
void room_network_edit(RoomNetwork *network, const RoomPatch *old);

// Forgets the tail.
void room_network_clear(RoomNetwork *network, const RoomPatch *patch);

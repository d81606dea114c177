// The delays of a room's network. Any thread but the audio thread.
#pragma once

#include "dsp/models/room_model.h"

// Each set of taps serves ROOM_LINES speakers.
enum { ROOM_LINES = 16, ROOM_TAP_SETS = 4 };

// All in frames. Two rooms in which they are equal can share the sound that is in their lines.
typedef struct {
    int lines[ROOM_LINES];               // rising, and each at least a block
    int inputs[ROOM_LINES];              // beyond the block by which the whole network lags
    int taps[ROOM_TAP_SETS][ROOM_LINES]; // along each line
} RoomDelays;

// The size that plays, in m: less than the model's where its tail would die within a few crossings.
double room_playing_size(const RoomModel *room);

void room_delays_design(const RoomModel *room, double rate, RoomDelays *delays);

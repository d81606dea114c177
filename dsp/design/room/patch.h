// A room's coefficients for one rate: a feedback delay network.
//
//     input -> colour -> input taps -> + -> Hadamard matrix -> lines -+-> taps -> Hadamard matrix -> speakers
//                                      '------------ loss <-----------'
//
// The matrix keeps energy, and each loss filter is proven to take some at every frequency, so it cannot grow.
#pragma once

#include "dsp/base/error.h"
#include "dsp/design/room/colour.h"
#include "dsp/design/room/delays.h"

enum { ROOM_LOSS_SECTIONS = 4 };

_Static_assert((int)ROOM_LINES == (int)SECTION_LANES, "each line's filter has a lane");

// The response of each line's filter is direct + depth · the sum of its sections.
typedef struct {
    SectionLanes sections[ROOM_LOSS_SECTIONS];
    float direct[ROOM_LINES], depth[ROOM_LINES];
} RoomLoss;

typedef struct {
    RoomLoss loss;
    ColourFilter colour;
    float input_gains[ROOM_LINES];
    float tap_gains[ROOM_TAP_SETS][ROOM_LINES]; // their squares sum to 1 in each set
    RoomDelays delays;
    double rate;
} RoomPatch;

// ---- Any thread but the audio thread

// NULL on failure. Release it with free().
RoomPatch *room_patch_design(const RoomModel *room, double rate, Remarks *remarks, Error *error);

// The T60 that it plays at a frequency under half the rate.
double room_patch_t60(const RoomPatch *patch, double hz);

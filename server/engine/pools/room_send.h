// What a pool sends into the room: its channels summed, at its parameter `room`. For the audio thread.
//
// The sum is divided by what the pool's own place adds to it. So a pool sends as much from between two
// speakers, or spread over all, as from one.
#pragma once

#include "server/engine/pools/voice.h"

// Zero it to begin.
typedef struct {
    float gain;     // at `frame`
    uint64_t frame; // the end of the last block that was sent
    bool known;     // `goal` is that of `db` and `place`; clear it when the pool's speakers change
    float db, goal;
    Place place;
} RoomSend;

// Adds the finished block of the pool's bus to `row`.
void room_send_add(RoomSend *send, const VoiceSet *set, float *row);

// A room in physical units, the same at every sample rate. docs/reference/rooms.md has the fields.
#pragma once

#include "dsp/base/curve.h"

enum { MAX_ROOM_POINTS = 256 }; // of each curve

#define MIN_ROOM_SIZE 2.0
#define MAX_ROOM_SIZE 60.0
#define DEFAULT_ROOM_SIZE 20.0
#define MAX_PRE_DELAY 0.5
#define DEFAULT_PRE_DELAY 0.01
#define MAX_COLOUR_DB 40.0

// It owns its curves, which come from malloc.
typedef struct {
    Curve decays;     // T60 against Hz
    Curve measured;   // the same, as a fit found it; may be empty
    Curve colour;     // dB against Hz, at the start of the tail; may be empty
    double size;      // m
    double pre_delay; // s
} RoomModel;

// With every default, and no decays yet. NULL if there is not enough memory.
RoomModel *room_model_create(void);

// Accepts NULL.
void room_model_destroy(RoomModel *room);

// The longest T60 from 250 Hz to 2 kHz, which is how long the room is heard to ring.
double room_middle_t60(const RoomModel *room);

// The notes that a pool holds by itself, as a scene and the engine both have them.
#pragma once

#include <stdbool.h>

enum { MAX_UNDAMPED = 128 };

typedef struct {
    bool by_pedal; // only while the pool's `sustain` is down
    int count;
    double notes[MAX_UNDAMPED]; // each once
} UndampedNotes;

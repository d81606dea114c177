// Sheds the quietest voices before the driver misses its deadline. For the audio thread.
#pragma once

#include "server/engine/mixer.h"

typedef struct {
    double cpu_start; // of this cycle, on the thread's own clock
    double cpu_load;  // of the last one
    int strikes;      // overloaded cycles in a row
    uint64_t patient_until;
    _Atomic uint64_t shed; // any thread may read it
} Overload;

// Sheds some of the `voices` if the cycles before this one took too long. `event_load` is the share of the
// last one that went on a burst of events, which shedding would not win back.
void overload_begin_cycle(Overload *overload, Mixer *mixer, const Cycle *cycle, int voices,
                          double event_load);
void overload_end_cycle(Overload *overload, const Mixer *mixer, const Cycle *cycle);

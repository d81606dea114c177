// The signal path: the pools, in order, and the master bus that they meet in. For the audio thread.
//
//     input, other pools -> voices -> panning -> body -> mute -+-----------> master -> gain, trims -> limiter
//                                                              '-> room -^
#pragma once

#include "dsp/mix/master.h"
#include "server/engine/output_tap.h"
#include "server/engine/pools/listening.h"
#include "server/engine/pools/slices.h"
#include "server/engine/room.h"

typedef struct {
    RenderContext context;
    Pool *pools; // oldest first
    Stages stages;
    TuningResource *tuning;
    SpeakersResource *speakers;
    OutputTap *tap;    // NULL while nothing records
    int finished;      // the frame of the block up to which the output is complete
    bool muting_stale; // it is to be reviewed as of that frame
    bool muting_modulated;
    Slices slices;
    SharedRoom room;
    Master master;
    _Atomic float master_changes[MASTER_PARAM_COUNT]; // for the control thread; NaN once taken
} Mixer;

// The control thread: the first on zeroed memory, and the second even after the first has failed.
bool mixer_init(Mixer *mixer, const EngineConfig *config, Error *error);
void mixer_destroy(Mixer *mixer);

// Applies any event but those of MIDI and a panic. Returns the resource that is spent, if any.
Resource *mixer_apply(Mixer *mixer, const Event *event);

// Fades everything out, and lifts the pedals.
void mixer_silence(Mixer *mixer);

// Completes the master bus up to the present frame.
void mixer_finish(Mixer *mixer);

// Steps onto the next grid line. `live` says whether there is a deadline.
void mixer_next_block(Mixer *mixer, bool live);

// Hands back the removed pools that are silent, once no event can point to them. `sent` is the serial of the
// last event sent, and `read` that up to which all have left the queue.
void mixer_return_pools(Mixer *mixer, const _Atomic uint64_t *sent, uint64_t read);

// Shares work on many voices between the threads, a slice at a time. For the audio thread.
// The slices' buses are summed in a fixed order, so the samples do not depend on which thread took which.
#pragma once

#include "server/engine/pools/voice.h"
#include "server/engine/thread_pool.h"

enum { MAX_SLICES = 1024 }; // more take several rounds

// It renders no further than the present frame, and touches only the slice's voices.
typedef void SliceTask(const Slice *slice, const void *argument, BlockRow *scratch);

typedef struct Slices {
    ThreadPool *threads;
    SliceTask *task;
    const void *argument;
    int count;
    Slice list[MAX_SLICES];
} Slices;

// The control thread, on zeroed memory.
bool slices_init(Slices *slices, int workers, Error *error);

// Adds a pool's slices. All that are added before slices_finish must have the same task and argument.
void slices_add(Slices *slices, VoiceSet *set, SliceTask *task, const void *argument);

// Returns once the task has run on all, and their sound is in their pools' buses.
void slices_finish(Slices *slices, RenderContext *context);

// The task that renders a whole slice up to the present frame.
SliceTask slice_render;

// Brings all of a pool's voices up to the present frame.
void slices_catch_up(VoiceSet *set);

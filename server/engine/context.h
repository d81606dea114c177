// What all parts of the engine share: the format, the present frame and the live input. It belongs to the
// audio thread, whose workers only read it.
#pragma once

#include "dsp/mix/ramp.h"
#include "server/engine/resources.h"

#define SMOOTHING_SECONDS 0.02
#define STEAL_SECONDS 0.005
#define PANIC_SECONDS 0.01
#define REMOVE_SECONDS 0.03
#define CROSSFADE_SECONDS 0.015

_Static_assert((int)VOICE_BATCH >= (int)MAX_CHANNELS, "the scratch rows hold a bus");

typedef struct {
    _Alignas(CACHE_LINE) BlockRow scratch[VOICE_BATCH]; // the audio thread's own
    BlockRow inputs[MAX_CHANNELS];                      // finite, up to the end of the present cycle
    int input_count;

    double rate;
    int channels;
    uint64_t block; // the first frame of the present block
    int offset;     // the frame within it on which events now take effect

    const Tuning *tuning;        // may be NULL
    const SpeakerLayout *layout; // may be NULL

    struct Slices *slices;
    _Atomic(Resource *) spent; // a stack, which the control thread takes whole
} RenderContext;

static inline uint64_t context_now(const RenderContext *context) {
    return context->block + context->offset;
}

static inline uint64_t context_frames(const RenderContext *context, double seconds) {
    return (uint64_t)(seconds * context->rate + 0.5);
}

// Hands a resource, or NULL, back to the control thread.
static inline void context_return(RenderContext *context, Resource *resource) {
    if (!resource)
        return;
    resource->next = atomic_load(&context->spent);
    while (!atomic_compare_exchange_weak(&context->spent, &resource->next, resource)) {
    }
}

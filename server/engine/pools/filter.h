// Runs a pool's bus through an effect, such as a body. For the audio thread.
//
// A new filter takes over by a crossfade of the input, so that what rings in the old one rings on. A chain is
// the newest filter, with those that it replaced behind it; NULL passes the sound as it is.
#pragma once

#include "server/engine/context.h"

typedef struct Filter {
    Resource resource;
    struct Filter *older;
    struct Filter *mono; // the same for the pool's tap, until the pool takes it
    int channels;
    Design *design; // NULL passes the sound as it is
    Ramp intake, outlet;
    uint64_t retires; // the frame by which a replaced filter has faded out; 0 for the newest
    bool clearing;    // its state is to be cleared once `outlet` has closed
    bool ringing;
    _Alignas(CACHE_LINE) char state[];
} Filter;

// With `at_once`, for a pool that has made no sound yet, there is no crossfade.
void filter_replace(Filter **chain, Filter *filter, bool at_once, RenderContext *context);

// Lets a chain ring out, with none after it.
void filter_retire(Filter *chain, const RenderContext *context);

// On a grid line: returns spent filters. True if a tail still sounds.
bool filter_begin_block(Filter **chain, RenderContext *context);

// Filters frames [begin, end) of the bus in place. The samples are finite.
void filter_process(Filter *chain, BlockRow *bus, int begin, int end, RenderContext *context);

// Fades all tails out, and then forgets them.
void filter_fade_out(Filter *chain, double seconds, const RenderContext *context);

void filter_destroy_chain(Filter *chain);

#include "server/engine/pools/filter.h"

#include "dsp/mix/mix.h"

#include <stdlib.h>
#include <string.h>

// A drag in the editor replaces a filter 20 times a second; these bound how many then run at once.
enum { MAX_CHAIN = 8 };
static const double RING_OUT_SECONDS = 0.25;
static const double RING_OUT_FADE_SECONDS = 0.15;

static const EffectKind *effect_of(const Filter *filter) {
    return filter->design->effect;
}

static void filter_destroy(Resource *resource) {
    design_release(((Filter *)resource)->design);
    free(resource);
}

Resource *filter_create(Design *design, int channels) {
    size_t header = round_up(sizeof(Filter), CACHE_LINE);
    size_t state = design ? design->effect->state_size(design->zones[0].patch) : 0;
    state = round_up(state, CACHE_LINE);
    Filter *filter = memory_resident(header + state * channels);
    if (!filter)
        return NULL;
    *filter = (Filter){.resource.destroy = filter_destroy,
                       .design = design_retain(design),
                       .intake = ramp_steady(1),
                       .outlet = ramp_steady(1),
                       .state_size = state,
                       .states = (char *)filter + header};
    return &filter->resource;
}

void filter_destroy_chain(Filter *chain) {
    for (Filter *older; chain; chain = older) {
        older = chain->older;
        filter_destroy(&chain->resource);
    }
}

static void retire(Filter *filter, bool at_once, const RenderContext *context) {
    uint64_t now = context_now(context);
    ramp_toward(&filter->intake, 0, now, at_once ? 0 : context_frames(context, CROSSFADE_SECONDS));
    if (filter->retires)
        return;
    filter->retires = now + context_frames(context, filter->design ? RING_OUT_SECONDS : CROSSFADE_SECONDS);
    if (filter->design && !filter->clearing)
        filter->outlet =
            (Ramp){1, 0, filter->retires - context_frames(context, RING_OUT_FADE_SECONDS), filter->retires};
}

void filter_replace(Filter **chain, Filter *filter, bool at_once, RenderContext *context) {
    filter->older = *chain;
    *chain = filter;
    uint64_t now = context_now(context);
    if (!at_once)
        filter->intake = (Ramp){0, 1, now, now + context_frames(context, CROSSFADE_SECONDS)};
    for (int length = 1; filter->older; length++) {
        Filter *older = filter->older;
        if (length < MAX_CHAIN) {
            retire(older, at_once, context);
            filter = older;
        } else {
            filter->older = older->older;
            context_return(context, &older->resource);
        }
    }
}

void filter_retire(Filter *chain, const RenderContext *context) {
    for (; chain; chain = chain->older)
        retire(chain, false, context);
}

static void forget_tails(Filter *filter, const RenderContext *context) {
    for (int channel = 0; channel < context->channels; channel++)
        if (filter->used >> channel & 1)
            memset(filter->states + filter->state_size * channel, 0, filter->state_size);
    filter->awake = filter->used = 0;
    filter->clearing = false;
    if (!filter->retires)
        ramp_toward(&filter->outlet, 1, context->block, context_frames(context, STEAL_SECONDS));
}

bool filter_begin_block(Filter **chain, RenderContext *context) {
    bool sounding = false;
    while (*chain) {
        Filter *filter = *chain;
        if (filter->retires && context->block >= filter->retires) {
            *chain = filter->older;
            context_return(context, &filter->resource);
            continue;
        }
        if (filter->clearing && context->block >= filter->outlet.end)
            forget_tails(filter, context);
        for (int channel = 0; filter->awake && channel < context->channels; channel++)
            if (context->block >= filter->quiet_at[channel])
                filter->awake &= ~((uint64_t)1 << channel);
        sounding |= filter->awake != 0;
        chain = &filter->older;
    }
    return sounding;
}

static void apply_ramp(const Ramp *ramp, float *row, int begin, int end, uint64_t block) {
    if (ramp->to != 1 || block + begin < ramp->end)
        for (int at = begin; at < end; at++)
            row[at] *= ramp_at(ramp, block + at);
}

static void run_effect(Filter *filter, int channel, float *row, int begin, int end, uint64_t block) {
    const void *patch = filter->design->zones[0].patch;
    uint64_t bit = (uint64_t)1 << channel;
    if (KERNEL_PICK(mix_clean)(row, NULL, begin, end) > 0) {
        filter->quiet_at[channel] = block + BLOCK_FRAMES + effect_of(filter)->tail_frames(patch);
        // An effect resumes on a grid line.
        if (!(filter->awake & bit)) {
            memset(row, 0, sizeof *row * begin);
            begin = 0;
        }
        filter->awake |= bit;
        filter->used |= bit;
    }
    if (filter->awake & bit)
        effect_of(filter)->process(patch, filter->states + filter->state_size * channel, row, begin, end);
}

static bool takes_all(const Filter *chain, uint64_t frame) {
    return !chain->retires && frame >= chain->intake.end;
}

// What no filter takes passes as it is: while the first one fades in, or after the last has been retired.
static void keep_plain_share(const Filter *chain, float *row, int begin, int end, uint64_t block) {
    if (takes_all(chain, block + begin)) {
        memset(row + begin, 0, sizeof *row * (end - begin));
        return;
    }
    for (int at = begin; at < end; at++) {
        float share = 1;
        for (const Filter *filter = chain; filter; filter = filter->older)
            share -= ramp_at(&filter->intake, block + at);
        row[at] *= share;
    }
}

void filter_process(Filter *chain, BlockRow *bus, int begin, int end, const RenderContext *context) {
    if (!chain || (!chain->design && !chain->older))
        return;
    _Alignas(CACHE_LINE) BlockRow input;
    _Alignas(CACHE_LINE) BlockRow row;
    for (int channel = 0; channel < context->channels; channel++) {
        memcpy(input, bus[channel], sizeof input);
        keep_plain_share(chain, bus[channel], begin, end, context->block);
        for (Filter *filter = chain; filter; filter = filter->older) {
            memcpy(row, input, sizeof row);
            apply_ramp(&filter->intake, row, begin, end, context->block);
            if (filter->design)
                run_effect(filter, channel, row, begin, end, context->block);
            apply_ramp(&filter->outlet, row, begin, end, context->block);
            KERNEL_PICK(mix_add)(&bus[channel], &row, 1, begin, end);
        }
    }
}

void filter_fade_out(Filter *chain, double seconds, const RenderContext *context) {
    for (Filter *filter = chain; filter; filter = filter->older)
        if (filter->awake) {
            ramp_toward(&filter->outlet, 0, context_now(context), context_frames(context, seconds));
            filter->clearing = true;
        }
}

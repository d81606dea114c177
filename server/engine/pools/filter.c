#include "server/engine/pools/filter.h"

#include "dsp/mix/mix.h"

#include <string.h>

// A drag in the editor replaces a filter 20 times a second; these bound how many then run at once.
enum { MAX_CHAIN = 8 };
static const double RING_OUT_SECONDS = 0.25;
static const double RING_OUT_FADE_SECONDS = 0.15;

static void filter_destroy(Resource *resource) {
    resource_destroy((Resource *)((Filter *)resource)->mono);
    design_release(((Filter *)resource)->design);
    memory_free_locked(resource);
}

static Filter *create(Design *design, int channels) {
    size_t state_size = design ? design->effect->state_size(design->zones->patch, channels) : 0;
    Filter *filter = memory_locked(sizeof *filter + state_size);
    if (!filter)
        return NULL;
    filter->resource.destroy = filter_destroy;
    filter->design = design_retain(design);
    filter->intake = filter->outlet = ramp_steady(1);
    filter->channels = channels;
    return filter;
}

Resource *filter_create(Design *design, int channels) {
    Filter *filter = create(design, channels);
    if (filter && (filter->mono = create(design, 1)))
        return &filter->resource;
    resource_destroy((Resource *)filter);
    return NULL;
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

bool filter_begin_block(Filter **chain, RenderContext *context) {
    bool sounding = false;
    while (*chain) {
        Filter *filter = *chain;
        if (filter->retires && context->block >= filter->retires) {
            *chain = filter->older;
            context_return(context, &filter->resource);
            continue;
        }
        if (filter->clearing && context->block >= filter->outlet.end) {
            filter->design->effect->clear(filter->design->zones->patch, filter->state, filter->channels);
            filter->ringing = filter->clearing = false;
            if (!filter->retires)
                ramp_toward(&filter->outlet, 1, context->block, context_frames(context, STEAL_SECONDS));
        }
        sounding |= filter->ringing;
        chain = &filter->older;
    }
    return sounding;
}

static void scale_frame(BlockRow *rows, int at, float factor, int channels) {
    for (int channel = 0; channel < channels; channel++)
        rows[channel][at] *= factor;
}

static void apply_ramp(const Ramp *ramp, BlockRow *rows, int channels, int begin, int end,
                       const RenderContext *context) {
    if (ramp->to != 1 || context->block + begin < ramp->end)
        for (int at = begin; at < end; at++)
            scale_frame(rows, at, ramp_at(ramp, context->block + at), channels);
}

// What no filter takes passes as it is: while the first one fades in, or after the last has been retired.
static void keep_plain_share(const Filter *chain, BlockRow *bus, int begin, int end,
                             const RenderContext *context) {
    bool takes_all = !chain->retires && context->block + begin >= chain->intake.end;
    for (int channel = 0; takes_all && channel < chain->channels; channel++)
        memset(bus[channel] + begin, 0, sizeof(float) * (end - begin));
    for (int at = begin; !takes_all && at < end; at++) {
        float share = 1;
        for (const Filter *filter = chain; filter; filter = filter->older)
            share -= ramp_at(&filter->intake, context->block + at);
        scale_frame(bus, at, share, chain->channels);
    }
}

void filter_process(Filter *chain, BlockRow *bus, int begin, int end, RenderContext *context) {
    if (!chain || (!chain->design && !chain->older))
        return;
    _Alignas(CACHE_LINE) BlockRow input[MAX_CHANNELS];
    BlockRow *rows = context->scratch;
    memcpy(input, bus, sizeof *bus * chain->channels);
    keep_plain_share(chain, bus, begin, end, context);
    for (Filter *filter = chain; filter; filter = filter->older) {
        const Design *design = filter->design;
        memcpy(rows, input, sizeof *rows * chain->channels);
        apply_ramp(&filter->intake, rows, chain->channels, begin, end, context);
        filter->ringing = design && design->effect->process(design->zones->patch, filter->state, rows,
                                                            chain->channels, begin, end);
        apply_ramp(&filter->outlet, rows, chain->channels, begin, end, context);
        KERNEL_PICK(mix_add)(bus, rows, chain->channels, begin, end);
    }
}

void filter_fade_out(Filter *chain, double seconds, const RenderContext *context) {
    for (Filter *filter = chain; filter; filter = filter->older)
        if (filter->ringing) {
            ramp_toward(&filter->outlet, 0, context_now(context), context_frames(context, seconds));
            filter->clearing = true;
        }
}

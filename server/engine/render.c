// Rendering all pools into the master bus.
#include "server/engine/state.h"

#include "dsp/mix/mix.h"

#include <string.h>

// Under a deadline, voices stay on the audio thread up to this share of real time, since workers burn some of
// their cores in waiting. With none, they are shared as soon as that gains anything.
static const double LIGHT_LOAD = 0.15;
static const double LIGHT_OFFLINE_SECONDS = 10e-6;

void engine_render_slice(void *owner, int job, BlockRow *scratch) {
    const Engine *engine = owner;
    const Slice *slice = &engine->slices[job];
    Bank *bank = slice->bank;
    if (slice->bus != slice->pool->bus)
        memset(slice->bus, 0, sizeof(BlockRow) * bank->channels);
    int count = min_int(SLICE_VOICES, bank->count - slice->first);
    voice_render(slice->pool, bank, slice->first, count, engine->slice_end, slice->bus, scratch);
    if (engine->slice_end == BLOCK_FRAMES)
        pool_check_levels(slice->pool, bank, slice->first, count);
}

static void render_slices(Engine *engine, int count) {
    RenderContext *context = &engine->context;
    engine->slice_end = context->offset;
    thread_pool_run(engine->threads, count,
                    engine->live ? LIGHT_LOAD * BLOCK_FRAMES / context->rate : LIGHT_OFFLINE_SECONDS,
                    context->scratch);
    // Other cores wrote some of these, and their lines come faster all at once.
    for (int i = 0; engine->config.threads > 1 && context->channels <= 4 && i < count; i++)
        for (size_t at = 0; at < sizeof(BlockRow) * context->channels; at += CACHE_LINE)
            __builtin_prefetch((const char *)engine->slices[i].bus + at);
    for (const Slice *slice = engine->slices; slice < engine->slices + count; slice++)
        if (slice->bus != slice->pool->bus)
            KERNEL_PICK(mix_add)(slice->pool->bus, slice->bus, context->channels, 0, context->offset);
}

static void render_voices(Engine *engine) {
    int count = 0;
    for (Pool *pool = engine->pools; pool; pool = pool->next) {
        if (!pool->busy)
            continue;
        pool_read_input(pool, engine->context.offset);
        for (Bank *bank = pool->bank; bank; bank = bank->older)
            for (int first = 0; first < bank->count; first += SLICE_VOICES) {
                if (count == MAX_SLICES) {
                    render_slices(engine, count);
                    count = 0;
                }
                BlockRow *own_bus = bank->buses + first / SLICE_VOICES * bank->channels;
                bool leads = bank == pool->bank && first == 0;
                engine->slices[count++] = (Slice){pool, bank, first, leads ? pool->bus : own_bus};
            }
    }
    render_slices(engine, count);
}

void engine_finish_output(Engine *engine) {
    const RenderContext *context = &engine->context;
    if (engine->finished == context->offset)
        return;
    render_voices(engine);
    bool silent = true;
    for (Pool *pool = engine->pools; pool; pool = pool->next) {
        pool_mix_down(pool, engine->master.bus, context->offset);
        silent &= !pool->busy;
    }
    master_finish(&engine->master, engine->finished, context->offset, silent, context);
    engine->finished = context->offset;
}

// Events that point to it may be in the queue until the last that was sent before it was abandoned is taken.
static bool is_spent(const Engine *engine, Pool *pool) {
    if (!pool->removed || pool->busy || !pool->abandoned)
        return false;
    if (!pool->last_serial)
        pool->last_serial = engine->sent;
    return pool->waiting == 0 && ring_read(&engine->queue) >= pool->last_serial;
}

void engine_next_block(Engine *engine) {
    RenderContext *context = &engine->context;
    context->block += BLOCK_FRAMES;
    context->offset = engine->finished = 0;
    memset(engine->master.bus, 0, sizeof(BlockRow) * context->channels);
    for (Pool **link = &engine->pools; *link;) {
        Pool *pool = *link;
        pool_begin_block(pool);
        if (is_spent(engine, pool)) {
            *link = pool->next;
            context_return(context, &pool->resource);
        } else {
            link = &pool->next;
        }
    }
    if (engine->router)
        engine->router->pass_time(engine->router, engine, BLOCK_FRAMES / context->rate);
}

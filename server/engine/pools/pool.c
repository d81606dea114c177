#include "server/engine/pools/pool.h"

#include "dsp/base/hash.h"
#include "dsp/mix/mix.h"
#include "server/engine/midi_router.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Each voice's level is read once in this many blocks, and a share of the voices in each.
enum { LEVEL_BLOCKS = 16 };

// Input samples weigh as impulses. This makes a sine of any rate drive a voice alike: as if 480 impulses came
// in a second.
static const double DRIVE_IMPULSES_PER_SECOND = 480;

// Among voices of one level, this much favours the newest.
static const double FRESHNESS_DB = 3;

static void pool_destroy(Resource *resource) {
    Pool *pool = (Pool *)resource;
    for (Bank *bank = pool->bank, *older; bank; bank = older) {
        older = bank->older;
        resource_destroy(&bank->resource);
    }
    filter_destroy_chain(pool->own_filter);
    filter_destroy_chain(pool->body);
    resource_destroy((Resource *)pool->tuning);
    free(pool);
}

Pool *pool_create(const char *name, const EngineConfig *config) {
    Pool *pool = memory_resident(sizeof *pool + sizeof(BlockRow) * config->channels);
    if (!pool)
        return NULL;
    pool->resource.destroy = pool_destroy;
    snprintf(pool->name, sizeof pool->name, "%s", name);
    pool->seed = hash_bytes(name, strlen(name));
    pool->params = &common_params;
    for (int index = 0; index < MAX_PARAMS; index++)
        atomic_init(&pool->changes[index], NAN);
    for (int index = 0; index < COMMON_PARAM_COUNT; index++)
        pool->values[index] = ramp_steady(param_spec(&common_params, index)->initial);
    return pool;
}

void pool_abandon(Pool *pool) {
    pool->abandoned = true;
}

Resource *pool_resource(Pool *pool) {
    return &pool->resource;
}

const char *pool_name(const Pool *pool) {
    return pool->name;
}

const ParamSet *pool_params(const Pool *pool) {
    return pool->params;
}

int pool_sounding(const Pool *pool) {
    return atomic_load_explicit(&pool->sounding, memory_order_relaxed);
}

float pool_take_peak(Pool *pool) {
    return atomic_exchange(&pool->peak, 0);
}

void pool_place_speakers(Pool *pool) {
    panner_init(&pool->panner, &pool->outputs, pool->context->layout, pool->context->channels);
    for (Bank *bank = pool->bank; bank; bank = bank->older)
        for (int at = 0; at < bank->count; at++)
            bank->voices[at].displaced = true;
    pool_mark_voices(pool, PLAN_MOVING);
}

void pool_set_routing(Pool *pool, int input, const Outputs *outputs) {
    pool_catch_up(pool);
    pool->input = input;
    pool->outputs = *outputs;
    pool_place_speakers(pool);
    pool_open_input(pool);
}

static void check_level(const Pool *pool, Bank *bank, int at) {
    Voice *voice = &bank->voices[at];
    if (voice->leaving)
        return;
    float level = voice->kind->level(bank->states[at]);
    bool driven = pool->input && voice->key_state != KEY_RELEASED;
    // A pool that is turned down may be turned up again, so only a gain above 1 counts.
    bool audible = level >= SILENCE || level * db_to_gain(voice->values[PARAM_GAIN]) >= SILENCE;
    if (!(level < WILD_SAMPLE) || !(audible || driven)) {
        bank->faded[at] = 1;
        return;
    }
    double age = (pool->context->block + BLOCK_FRAMES - voice->start) / pool->context->rate;
    voice->loudness = gain_to_db(level) + voice->values[PARAM_GAIN] + FRESHNESS_DB / (1 + age);
    bank_rank(bank, at);
}

void pool_check_levels(const Pool *pool, Bank *bank, int first, int count) {
    int phase = (int)(pool->context->block / BLOCK_FRAMES % LEVEL_BLOCKS);
    for (int at = first + phase; at < first + count; at += LEVEL_BLOCKS)
        check_level(pool, bank, at);
}

static void begin_bank(Bank *bank) {
    memset(bank->cursors, 0, bank->count);
    for (int end = bank->count; end > 0;) {
        const uint8_t *faded = memrchr(bank->faded, 1, end);
        end = faded ? (int)(faded - bank->faded) : 0;
        if (faded)
            bank_remove(bank, end);
    }
}

void pool_begin_block(Pool *pool) {
    RenderContext *context = pool->context;
    if (pool->busy)
        memset(pool->bus, 0, sizeof(BlockRow) * context->channels);
    pool->cursor = pool->mixed = pool->splits = pool->split_at = pool->input_cursor = 0;
    for (Bank *bank = pool->bank; bank; bank = bank->older)
        begin_bank(bank);
    if (pool->bank && pool->bank->older)
        pool_drain_banks(pool);
    pool->tail = filter_begin_block(&pool->own_filter, context);
    pool->tail |= filter_begin_block(&pool->body, context);
    pool->busy = pool->tail || (pool->bank && (pool->bank->count || pool->bank->older));
}

void pool_read_input(Pool *pool, int end) {
    const RenderContext *context = pool->context;
    int begin = pool->input_cursor;
    if (!pool->input || begin >= end)
        return;
    pool->input_cursor = end;
    fader_fill(&pool->drive, context->block, end);
    float scale = pool_passes_input(pool) ? 1 : DRIVE_IMPULSES_PER_SECOND / context->rate;
    const float *input = pool->input <= context->input_count ? context->inputs[pool->input - 1] : NULL;
    for (int at = begin; at < end; at++)
        pool->input_row[at] = input ? input[at] * pool->drive.factors[at] * scale : 0;
}

static float clean_bus(Pool *pool, int begin, int end) {
    float peak = 0;
    for (int channel = 0; channel < pool->context->channels; channel++)
        peak = fmaxf(peak, KERNEL_PICK(mix_clean)(pool->bus[channel], NULL, begin, end));
    return peak;
}

void pool_mix_down(Pool *pool, BlockRow *master, int end) {
    int begin = pool->mixed;
    pool->mixed = pool->cursor = end;
    if (!pool->busy || begin >= end)
        return;
    float peak = clean_bus(pool, begin, end);
    if (pool->own_filter || pool->body) {
        filter_process(pool->own_filter, pool->bus, begin, end, pool->context);
        filter_process(pool->body, pool->bus, begin, end, pool->context);
        peak = clean_bus(pool, begin, end);
        pool->tail |= peak > 0;
    }
    meter_raise(&pool->peak, peak);
    KERNEL_PICK(mix_add)(master, pool->bus, pool->context->channels, begin, end);
}

void pool_fade_out(Pool *pool, double seconds) {
    for (Bank *bank = pool->bank; bank; bank = bank->older)
        for (int at = bank->count - 1; at >= 0; at--)
            voice_fade_out(pool, bank, at, seconds);
    filter_fade_out(pool->own_filter, seconds, pool->context);
    filter_fade_out(pool->body, seconds, pool->context);
}

// One voice from block to block: its smoothed parameters, its gains, and rendering.
#include "server/engine/pools/pool.h"

#include "dsp/mix/mix.h"

#include <string.h>

static uint64_t later(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

static float goal_of(const Pool *pool, const Voice *voice, int index, const ParamSpec *spec, uint64_t frame) {
    float value = ramp_at(&pool->values[index], frame);
    float own = voice->own[index];
    if (isnan(own))
        return value;
    value = spec->combine == PARAM_ADDS ? value + own : spec->combine == PARAM_MULTIPLIES ? value * own : own;
    // The panner clamps or wraps.
    return index == PARAM_PAN ? value : clamp(value, spec->min, spec->max);
}

// Who has to act on a change.
enum { MOVED_KIND = 1, MOVED_GAINS = 2 };

static unsigned concern_of(int index) {
    if (index == PARAM_DECAY || index >= COMMON_PARAM_COUNT)
        return MOVED_KIND;
    return index == PARAM_BEND || index == PARAM_GLIDE || index == PARAM_STRIKE ? 0 : MOVED_GAINS;
}

// Closes `share` of the gap to each parameter's goal at `frame`.
static unsigned move_values(const Pool *pool, const Bank *bank, Voice *voice, uint64_t frame, float share) {
    bool same_kind = design_params(bank->design) == pool->params;
    unsigned moved = 0;
    for (int i = 0; i < pool->touched_count; i++) {
        int index = pool->touched[i];
        if (index >= COMMON_PARAM_COUNT && !same_kind)
            continue;
        const ParamSpec *spec = param_spec(pool->params, index);
        float *value = index == PARAM_BEND ? &voice->bend : &voice->values[index];
        float goal = goal_of(pool, voice, index, spec, frame);
        if (goal == *value)
            continue;
        // Round a ring, -1 and 1 are one place: take the short way.
        if (index == PARAM_PAN && panner_is_ring(&pool->panner))
            *value += 2 * roundf((goal - *value) / 2);
        *value = share >= 1 || spec->stepped ? goal : *value + (goal - *value) * share;
        moved |= concern_of(index);
    }
    const ParamSpec *spec = param_spec(&common_params, PARAM_BEND);
    float bend = clamp(voice->bend + ramp_at(&voice->pitch, frame), spec->min, spec->max);
    moved |= bend != voice->values[PARAM_BEND] ? MOVED_KIND : 0;
    voice->values[PARAM_BEND] = bend;
    return moved;
}

void voice_begin(const Pool *pool, const Bank *bank, Voice *voice) {
    param_set_initial(design_params(bank->design), voice->values);
    move_values(pool, bank, voice, voice->start, 1);
}

static void find_gains(const Pool *pool, const Voice *voice, uint64_t frame, float *gains) {
    const float *values = voice->values;
    float fade = ramp_at(&voice->fade, frame);
    // Eased at both ends, and so that a fade in and a fade out still sum to 1.
    float gain = expf(values[PARAM_GAIN] * (float)(M_LN10 / 20)) * fade * fade * (3 - 2 * fade);
    Place place = {values[PARAM_PAN], values[PARAM_SPREAD], values[PARAM_X], values[PARAM_Y]};
    panner_gains(&pool->panner, place, gain, gains);
}

// Aims the gains at the block's end, from where they stand at `offset`. True if any of them moves.
static bool aim_gains(const Pool *pool, const Voice *voice, int offset, float *gains, int channels) {
    uint64_t end = pool->context->block + BLOCK_FRAMES;
    float *slopes = gains + channels;
    float goals[MAX_CHANNELS];
    find_gains(pool, voice, end, goals);
    float frames = BLOCK_FRAMES - offset;
    bool moving = false;
    for (int channel = 0; channel < channels; channel++) {
        float present = voice->planned == end ? gains[channel] - slopes[channel] * frames : gains[channel];
        slopes[channel] = (goals[channel] - present) / frames;
        gains[channel] = goals[channel];
        moving |= slopes[channel] != 0;
    }
    return moving;
}

void voice_plan(const Pool *pool, Bank *bank, int at) {
    int offset = bank->cursors[at];
    if (!(bank->flags[at] & (offset == 0 ? PLAN_DUE | PLAN_MOVING : PLAN_DUE)))
        return;
    Voice *voice = &bank->voices[at];
    float *gains = bank_gains(bank, at);
    uint64_t frame = pool->context->block + offset;
    uint64_t end = pool->context->block + BLOCK_FRAMES;
    unsigned moved = (voice->displaced && offset == 0) || voice->fade.end > frame ? MOVED_GAINS : 0;
    if (voice->start == frame) {
        // It has made no sound yet, so commands of this same frame need no smoothing.
        moved |= move_values(pool, bank, voice, frame, 1);
        find_gains(pool, voice, frame, gains);
        voice->planned = 0;
        voice->displaced = false;
    }
    uint64_t settled = later(voice->settled, pool->settled);
    bool smoothing =
        settled > end && settled > voice->start + context_frames(pool->context, SMOOTHING_SECONDS);
    moved |= move_values(pool, bank, voice, end, smoothing ? (float)(end - frame) / (settled - frame) : 1);
    if (moved & MOVED_KIND)
        voice->kind->update(bank->states[at], voice->values, offset);
    if (moved & MOVED_GAINS || (voice->sloping && voice->planned == end)) {
        voice->sloping = aim_gains(pool, voice, offset, gains, bank->channels);
        voice->displaced = false;
    } else if (voice->sloping) {
        memset(gains + bank->channels, 0, sizeof *gains * bank->channels);
        voice->sloping = false;
    }
    bool moving = voice->sloping || voice->displaced || smoothing ||
                  later(pool->ramps_end, later(voice->pitch.end, voice->fade.end)) > end;
    voice->planned = end;
    bank->flags[at] = moving ? PLAN_MOVING : 0;
    bank->faded[at] = voice->leaving && voice->fade.end <= end;
}

static bool all_equal(const uint8_t *bytes, int count, uint8_t value) {
    return bytes[0] == value && memcmp(bytes, bytes + 1, count - 1) == 0;
}

// How many voices from `first` can share one call of their kind.
static int run_length(const Bank *bank, int first, int most) {
    const uint8_t *cursors = bank->cursors + first;
    if (bank->one_kind && all_equal(cursors, most, cursors[0]))
        return most;
    int length = 1;
    while (length < most && cursors[length] == cursors[0] &&
           (bank->one_kind || bank->voices[first + length].kind == bank->voices[first].kind))
        length++;
    return length;
}

void voice_render(const Pool *pool, Bank *bank, int first, int count, int end, BlockRow *bus,
                  BlockRow *scratch) {
    for (int length; count > 0; first += length, count -= length) {
        length = run_length(bank, first, count);
        Span span = {bank->cursors[first], end, pool->input ? pool->input_row : NULL};
        if (span.begin >= end)
            continue;
        MixGains gains = {bank_gains(bank, first), bank->channels, false};
        if (!all_equal(bank->flags + first, length, 0))
            for (int at = first; at < first + length; at++) {
                voice_plan(pool, bank, at);
                gains.sloping |= bank->flags[at] && bank->voices[at].sloping;
            }
        bank->voices[first].kind->render(bank->states + first, length, &span, scratch);
        KERNEL_PICK(mix_voices)(bus, scratch, length, &gains, span.begin, end);
        memset(bank->cursors + first, end, length);
    }
}

void voice_catch_up(Pool *pool, Bank *bank, int at) {
    RenderContext *context = pool->context;
    pool_read_input(pool, context->offset);
    voice_render(pool, bank, at, 1, context->offset, pool->bus, context->scratch);
}

void pool_catch_up(Pool *pool) {
    RenderContext *context = pool->context;
    if (pool->cursor == context->offset)
        return;
    pool_read_input(pool, context->offset);
    for (Bank *bank = pool->bank; bank; bank = bank->older)
        for (int first = 0; first < bank->count; first += VOICE_BATCH)
            voice_render(pool, bank, first, min_int(VOICE_BATCH, bank->count - first), context->offset,
                         pool->bus, context->scratch);
    pool->cursor = context->offset;
}

void voice_fade_out(Pool *pool, Bank *bank, int at, double seconds) {
    Voice *voice = &bank->voices[at];
    uint64_t now = context_now(pool->context);
    if (voice->start == now) {
        bank_remove(bank, at);
        return;
    }
    uint64_t frames = context_frames(pool->context, seconds);
    if (voice->leaving && voice->fade.end <= now + frames)
        return;
    voice_catch_up(pool, bank, at);
    ramp_toward(&voice->fade, 0, now, frames);
    bank->leaving += !voice->leaving;
    voice->leaving = true;
    bank->flags[at] |= PLAN_DUE;
    bank_rank(bank, at);
}

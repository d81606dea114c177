#include "dsp/voices/string/waveguide.h"

#include "dsp/base/units.h"

#include <string.h>

_Static_assert(LOOP_FLOATS >= LOOP_HEAD + LOSS_FLOATS * MAX_LOSS_SECTIONS + ANALOG_FLOATS * MAX_ALLPASSES,
               "the coefficients fit");
_Static_assert(STATE_FLOATS >= STATE_HEAD + 2 * (MAX_LOSS_SECTIONS + MAX_ALLPASSES), "the states fit");

// What the line keeps beyond one period: for interpolation, for the kernel's stores, which run up to TILE
// samples ahead, and to start the filters of a waveguide that inherits from this one.
enum { SPARE_HISTORY = 80 };

#define DC_CORNER 0.02 // of the pitch

int string_waveguide_capacity(double rate) {
    return (int)round_up((size_t)(1.1 * rate / MIN_STRING_HZ) + SPARE_HISTORY, BLOCK_FRAMES);
}

static int size_for(const StringWaveguide *guide, double period) {
    size_t needed = max_int((int)period, guide->delay) + SPARE_HISTORY;
    return min_int(guide->capacity, (int)round_up(needed, BLOCK_FRAMES));
}

// All that differs between the loops of one key.
static void pack_tuning(StringWaveguide *guide, const StringLoop *loop) {
    guide->delay = min_int(loop->delay, guide->capacity - SPARE_HISTORY);
    guide->loop[LOOP_FRACTION] = loop->fraction;
    guide->loop[LOOP_DIRECT] = loop->direct;
    guide->loop[LOOP_DEPTH] = loop->depth;
    guide->loop[LOOP_TANGENT] = loop->tangent;
}

static void pack_sections(StringWaveguide *guide, const StringKey *key) {
    guide->loss_count = key->loss.count;
    guide->allpass_count = key->dispersion.count;
    float *packed = guide->loop + LOOP_HEAD;
    for (int i = 0; i < key->loss.count; i++, packed += LOSS_FLOATS) {
        const LossSection *section = &key->loss.sections[i];
        packed[LOSS_SQUARE] = section->step * section->step;
        packed[LOSS_KEEP] = section->keep;
        packed[LOSS_VALUE_GAIN] = section->value_gain;
        packed[LOSS_SLOPE_GAIN] = section->slope_gain * section->step;
    }
    for (int i = 0; i < key->dispersion.count; i++, packed += ANALOG_FLOATS) {
        packed[ANALOG_WIDTH] = key->dispersion.width[i];
        packed[ANALOG_SQUARE] = key->dispersion.square[i];
    }
}

static void mirror(StringWaveguide *guide) {
    memcpy(guide->line + guide->size, guide->line, sizeof(float) * LINE_MIRROR);
}

void string_waveguide_start(StringWaveguide *guide, float *line, int capacity, const StringLoop *loop,
                            double period) {
    memset(guide, 0, sizeof *guide);
    guide->line = line;
    guide->capacity = capacity;
    pack_sections(guide, loop->key);
    pack_tuning(guide, loop);
    guide->earlier_delay = guide->delay;
    guide->size = size_for(guide, period);
    memset(line, 0, sizeof(float) * (guide->size + LINE_MIRROR));
}

// The line is no longer than the note needs, so that many voices fit in the cache. It grows where its
// oldest samples are.
static void grow(StringWaveguide *guide, int size) {
    int added = size - guide->size;
    if (added <= 0)
        return;
    float *oldest = guide->line + guide->base;
    memmove(oldest + added, oldest, sizeof(float) * (guide->size - guide->base));
    memset(oldest, 0, sizeof(float) * (added + TILE));
    guide->size = size;
    mirror(guide);
}

void string_waveguide_move(StringWaveguide *guide, const StringLoop *loop, double period) {
    guide->moving = true;
    guide->earlier_delay = guide->delay;
    memcpy(guide->earlier, guide->loop, sizeof guide->earlier);
    pack_tuning(guide, loop);
    grow(guide, size_for(guide, period));
}

void string_waveguide_rest(StringWaveguide *guide) {
    guide->moving = false;
    guide->earlier_delay = guide->delay;
}

void string_waveguide_block_dc(StringWaveguide *guide, double period) {
    guide->blocks_dc = true;
    guide->states[STATE_DC_RATE] = TWO_PI * DC_CORNER / period;
}

static float *sample_before(const StringWaveguide *guide, int offset, int age) {
    int at = guide->base + offset - age;
    return &guide->line[at < 0 ? at + guide->size : at];
}

static float step_section(float square, float keep, float *state, float input) {
    float slope = keep * state[1] + (input - state[0]);
    state[0] += square * state[1];
    state[1] = slope;
    return slope;
}

static float step_filters(StringWaveguide *guide, float input) {
    float fraction = guide->loop[LOOP_FRACTION], *state = guide->states;
    float tuned =
        (1 - fraction) / (1 + fraction) * (input - state[STATE_TUNING_OUT]) + state[STATE_TUNING_IN];
    state[STATE_TUNING_IN] = input;
    state[STATE_TUNING_OUT] = tuned;
    state += STATE_HEAD;
    const float *section = guide->loop + LOOP_HEAD;
    float output = guide->loop[LOOP_DIRECT] * tuned;
    for (int i = 0; i < guide->loss_count; i++, section += LOSS_FLOATS, state += 2) {
        output += guide->loop[LOOP_DEPTH] *
                  (section[LOSS_VALUE_GAIN] * state[0] + section[LOSS_SLOPE_GAIN] * state[1]);
        step_section(section[LOSS_SQUARE], section[LOSS_KEEP], state, tuned);
    }
    float tangent = guide->loop[LOOP_TANGENT];
    for (int i = 0; i < guide->allpass_count; i++, section += ANALOG_FLOATS, state += 2) {
        float linear = section[ANALOG_WIDTH] * tangent, constant = section[ANALOG_SQUARE] * tangent * tangent;
        float scale = 2 / (1 + linear + constant), square = 2 * constant * scale, damping = linear * scale,
              slope = state[1];
        output -= damping * (slope + step_section(square, 1 - damping - square, state, output));
    }
    return output;
}

static bool same_filters(const StringWaveguide *guide, const StringWaveguide *old) {
    if (guide->delay != old->delay || guide->loss_count != old->loss_count)
        return false;
    for (int i = 0; i < LOOP_FLOATS; i++)
        if (guide->loop[i] != old->loop[i])
            return false;
    return true;
}

// The filters run over the history, so that their states suit it. The newest part of the history fades into
// what they give, or the seam would go round the loop as a click.
static void settle_filters(StringWaveguide *guide, int offset, bool settled) {
    int run = guide->size - TILE - guide->delay;
    float first = *sample_before(guide, offset, run + guide->delay);
    guide->states[STATE_TUNING_IN] = guide->states[STATE_TUNING_OUT] = first;
    for (int i = 0; i < guide->loss_count + guide->allpass_count; i++)
        guide->states[STATE_HEAD + 2 * i] = first;
    for (int age = run; age >= 1; age--) {
        float predicted = step_filters(guide, *sample_before(guide, offset, age + guide->delay));
        float share = settled ? fmaxf(0, 1 - (age - 1) / (0.6F * run)) : 0;
        float *sample = sample_before(guide, offset, age);
        *sample += share * share * (3 - 2 * share) * (predicted - *sample);
    }
}

void string_waveguide_inherit(StringWaveguide *guide, const StringWaveguide *old, int offset, bool settled) {
    int kept = min_int(guide->size, old->size) - TILE;
    for (int age = 1; age <= kept; age++)
        *sample_before(guide, offset, age) = *sample_before(old, offset, age);
    if (same_filters(guide, old))
        memcpy(guide->states, old->states, sizeof guide->states);
    else
        settle_filters(guide, offset, settled);
    guide->states[STATE_DC] = old->states[STATE_DC];
    mirror(guide);
}

void string_waveguide_change_key(StringWaveguide *guide, const StringLoop *loop, double period,
                                 float *leaving) {
    for (int frame = 0; frame < BLOCK_FRAMES; frame++) {
        int age = guide->delay - frame;
        leaving[frame] = step_filters(guide, age > 0 ? *sample_before(guide, 0, age) : leaving[-age]);
    }
    for (int frame = 0; frame < BLOCK_FRAMES; frame++)
        leaving[frame] -= guide->states[STATE_DC];
    memset(guide->loop, 0, sizeof guide->loop);
    memset(guide->states + STATE_HEAD, 0, sizeof(float) * (STATE_FLOATS - STATE_HEAD));
    pack_sections(guide, loop->key);
    pack_tuning(guide, loop);
    string_waveguide_rest(guide);
    grow(guide, size_for(guide, period));
    settle_filters(guide, 0, true);
    mirror(guide);
}

float string_waveguide_level(const StringWaveguide *guide) {
    // The oldest tile is left out: the kernel may have cleared some of it, by where its spans were cut.
    LinePeakKernel *peak = KERNEL_PICK(string_waveguide_line_peak);
    int after = guide->base + TILE;
    return fmaxf(peak(guide->line, guide->base), peak(guide->line + after, guide->size - after));
}

// A group of lanes does all the work that any of them needs, in stretches no longer than its shortest delay.
// The least work comes last, where a group may be left part empty.
static int kind_of_work(const StringWaveguide *guide) {
    int length = (guide->delay >= TILE) + (guide->delay >= BLOCK_FRAMES / 2) + (guide->delay >= BLOCK_FRAMES);
    return -(guide->loss_count << 9 | guide->moving << 8 | length << 6 | guide->allpass_count << 1 |
             guide->blocks_dc);
}

void string_waveguide_render(StringWaveguide *const *guides, int count, const Span *span, BlockRow *rows) {
    uint8_t order[VOICE_BATCH];
    int32_t kinds[VOICE_BATCH] = {0};
    bool sorted = true;
    for (int i = 0; i < count; i++) {
        order[i] = i;
        kinds[i] = kind_of_work(guides[i]) * VOICE_BATCH + i;
        sorted &= i == 0 || kinds[i] > kinds[i - 1];
    }
    if (!sorted)
        KERNEL_PICK(string_waveguide_sort)(kinds, count, order);
    KERNEL_PICK(string_waveguide_run)(guides, order, count, span, rows);
}

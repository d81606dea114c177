// One string's loop as it plays. The audio thread.
//
// Coefficients change only on grid lines, and then move in a straight line through the block that follows,
// while the delay line is read between its samples. So nothing in the loop ever jumps.
#pragma once

#include "dsp/base/memory.h"
#include "dsp/design/string/loop.h"
#include "dsp/simd/simd.h"
#include "dsp/voices/voice_kind.h"

#include <stdint.h>

// The kernel puts voices in the lanes of its vectors by transposing rows of up to this many floats. So
// coefficients and states are packed into as few rows as possible, with zeros after them.
enum { TILE = 16 };

// The loop's coefficients are these, then the loss sections, then the allpasses. So are its states. Of the
// coefficients, only these move.
enum { LOOP_FRACTION, LOOP_DIRECT, LOOP_DEPTH, LOOP_TANGENT, LOOP_HEAD };
enum { STATE_TUNING_IN, STATE_TUNING_OUT, STATE_DC, STATE_DC_RATE, STATE_HEAD };

// Every section runs like that of section.h, but holds its slope divided by its step, which saves a
// multiplication. With step² as its `square`:
//
//     value' = value + square · slope
//     slope' = keep · slope + (input - value)
enum { LOSS_SQUARE, LOSS_KEEP, LOSS_VALUE_GAIN, LOSS_SLOPE_GAIN, LOSS_FLOATS };

// An allpass gives input - (1 - keep - square) · (slope + slope'). It is stored as in a Dispersion, and
// scaled to LOOP_TANGENT as it is played.
enum { ANALOG_WIDTH, ANALOG_SQUARE, ANALOG_FLOATS };

enum {
    LOOP_FLOATS = 5 * TILE,
    STATE_FLOATS = 4 * TILE,

    // The line's first samples are repeated after its end, so that a block's reads never wrap.
    LINE_MIRROR = BLOCK_FRAMES + TILE,
};

typedef struct {
    float *line;
    const float *drive; // a signal to feed in during this span, indexed like a row; or NULL
    int size;           // of the line in use: a multiple of BLOCK_FRAMES
    int base;           // where the current block's first frame is written
    int capacity;
    int delay, earlier_delay;
    uint8_t loss_count, allpass_count;
    bool moving;    // in this block, from the earlier coefficients to the present ones
    bool blocks_dc; // an offset is taken from its output, at the rate STATE_DC_RATE
    float earlier[LOOP_HEAD];

    _Alignas(CACHE_LINE) float states[STATE_FLOATS];
    float loop[LOOP_FLOATS];
} StringWaveguide;

// How many samples of line a waveguide needs for any note, not counting LINE_MIRROR.
int string_waveguide_capacity(double rate);

// Silent. `period` is in samples, and `line` is aligned to CACHE_LINE.
void string_waveguide_start(StringWaveguide *guide, float *line, int capacity, const StringLoop *loop,
                            double period);

// On a grid line: moves to another loop of the same key in the coming block.
void string_waveguide_move(StringWaveguide *guide, const StringLoop *loop, double period);

// On a grid line: ends the movement.
void string_waveguide_rest(StringWaveguide *guide);

// From the next block on, keeps any offset that the loop gathers out of the output.
void string_waveguide_block_dc(StringWaveguide *guide, double period);

// Gives a waveguide that has just started the sound that is in `old`, at frame `offset` of the block.
// `settled` says that nothing was fed into `old` lately.
void string_waveguide_inherit(StringWaveguide *guide, const StringWaveguide *old, int offset, bool settled);

// On a grid line: takes a loop of another key at once, and keeps its wave. `leaving` receives the block that
// the old loop would have given, from which to crossfade. It takes some microseconds.
void string_waveguide_change_key(StringWaveguide *guide, const StringLoop *loop, double period,
                                 float *leaving);

// The greatest magnitude in its line.
float string_waveguide_level(const StringWaveguide *guide);

// Writes rows[i][begin..end) for guides[i], for up to VOICE_BATCH of them.
void string_waveguide_render(StringWaveguide *const *guides, int count, const Span *span, BlockRow *rows);

// Renders guides[order[i]] for each i. It is fastest when neighbours in that order are alike.
typedef void StringWaveguideKernel(StringWaveguide *const *guides, const uint8_t *order, int count,
                                   const Span *span, BlockRow *rows);
KERNEL_DECLARE(StringWaveguideKernel, string_waveguide_run);

// Writes the indexes of `count` different keys, from the least up. `keys` has VOICE_BATCH values.
typedef void SortKernel(const int32_t *keys, int count, uint8_t *order);
KERNEL_DECLARE(SortKernel, string_waveguide_sort);

// The greatest magnitude among a multiple of TILE samples.
typedef float LinePeakKernel(const float *samples, int count);
KERNEL_DECLARE(LinePeakKernel, string_waveguide_line_peak);

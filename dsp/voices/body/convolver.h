// Convolution with no delay, at nearly the same cost in every block.
//
// The first block of taps is summed directly. Those up to 2·LONG_FRAMES are convolved by transforms of one
// block, and the rest by transforms of LONG_FRAMES, whose work is spread over the blocks that pass before it
// is needed.
#pragma once

#include "dsp/base/clip.h"
#include "dsp/base/memory.h"
#include "dsp/simd/simd.h"
#include "dsp/voices/voice_kind.h"

enum {
    LONG_FRAMES = 1024,
    GROUP_BINS = 16,   // as many as the widest vector holds
    NARROW_STAGES = 4, // those of a transform that pair points less than GROUP_BINS apart
};

// The factors of one size of transform; see convolver_kernel.c.
typedef struct {
    _Alignas(CACHE_LINE) float narrow[NARROW_STAGES][2][LONG_FRAMES]; // [log2 distance][re, im][point]
    float wide[LONG_FRAMES / GROUP_BINS][2];                          // [node][re, im]
} Twiddles;

typedef struct {
    _Alignas(CACHE_LINE) float re[GROUP_BINS];
    float im[GROUP_BINS];
} BinGroup;

// Equal stretches of taps, as spectra.
typedef struct {
    Twiddles twiddles;
    int count;
    BinGroup *spectra; // [group * count + partition]
} Partitions;

typedef struct {
    _Alignas(CACHE_LINE) float head[BLOCK_FRAMES];
    Partitions near, far;
    int taps;
} Convolver;

// Each pair of arrays holds the stretch of input before the present one, and then the present one.
typedef struct {
    _Alignas(CACHE_LINE) float near_input[2 * BLOCK_FRAMES];
    float far_input[2 * LONG_FRAMES];
    float pending[BLOCK_FRAMES]; // what earlier blocks add to this one
    float far_output[LONG_FRAMES];
    float far_work[2 * LONG_FRAMES];
    int near_newest, far_newest; // places in the rings of `history`
    int phase;                   // of this block, within LONG_FRAMES
    BinGroup history[];          // the spectra of past input, laid out like those of near and then far
} ConvolverState;

// Any thread but the audio thread. NULL on failure. The response has at least one frame.
Convolver *convolver_create(const Clip *impulse, Error *error);
void convolver_destroy(Convolver *convolver);
size_t convolver_state_size(const Convolver *convolver);

// Audio thread. Filters row[begin..end) in place. Spans follow each other without gaps, from a grid line.
typedef void ConvolveKernel(const Convolver *convolver, ConvolverState *state, float *row, int begin,
                            int end);
KERNEL_DECLARE(ConvolveKernel, convolve);

// Stores the spectrum of 2·frames samples as `partition` of `spectra`, laid out as in `layout`.
typedef void PartitionKernel(const Partitions *layout, int frames, const float *samples, BinGroup *spectra,
                             int partition);
KERNEL_DECLARE(PartitionKernel, transform_partition);

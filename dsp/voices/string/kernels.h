// A string's vector code, apart from its waveguide's. The audio thread.
#pragma once

#include "dsp/design/string/loop.h"
#include "dsp/simd/simd.h"

#include <stdint.h>

// Moves each of `ratios`, which are multiples of `omega` radians a sample, onto the loop's nearest partial.
// Those at 0 or past TOP_OMEGA stay. `trips` receives the round trip in samples where each stood before. Both
// have room for MAX_BEATS values, all finite.
typedef void FindPartialsKernel(const StringLoop *loop, float omega, int count, float *ratios, float *trips);
KERNEL_DECLARE(FindPartialsKernel, string_find_partials);

// Adds a block of a table, read between its samples from `place` on in steps of `step`, to `to`. Places
// outside 0 to `length` are silent, and the table has PULSE_MARGIN zeros on each side of those.
typedef void ReadPulseKernel(const float *table, int length, double place, double step, float weight,
                             float *to);
KERNEL_DECLARE(ReadPulseKernel, string_read_pulse);

// Gives direct · input + lowpassed · state, where state moves toward the input by `rate` in each frame.
typedef struct {
    float rate, direct, lowpassed, state;
} ShelfFilter;

// Runs a block through each in turn.
typedef void RunShelvesKernel(ShelfFilter *shelves, int count, float *block);
KERNEL_DECLARE(RunShelvesKernel, string_run_shelves);

// to[i] += (gain - fall · i) · from[i]
typedef void AddFadingKernel(float *to, const float *from, int count, float gain, float fall);
KERNEL_DECLARE(AddFadingKernel, string_add_fading);

// The same, from whole numbers.
typedef void AddSamplesKernel(float *to, const int16_t *from, int count, float gain, float fall);
KERNEL_DECLARE(AddSamplesKernel, string_add_samples);

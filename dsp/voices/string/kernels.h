// A string's vector code, apart from its waveguide's. The audio thread.
#pragma once

#include "dsp/design/string/loop.h"
#include "dsp/simd/simd.h"

// Moves each of `ratios`, which are multiples of `omega` radians a sample, onto the loop's nearest partial.
// Those at 0 or past TOP_OMEGA stay. `trips` receives the round trip in samples where each stood before. Both
// have room for MAX_BEATS values, all finite.
typedef void FindPartialsKernel(const StringLoop *loop, float omega, int count, float *ratios, float *trips);
KERNEL_DECLARE(FindPartialsKernel, string_find_partials);

// to[i] += (gain - fall · i) · from[i]
typedef void AddFadingKernel(float *to, const float *from, int count, float gain, float fall);
KERNEL_DECLARE(AddFadingKernel, string_add_fading);

// Plays the recorded sound of a clapper. Audio thread.
#pragma once

#include "dsp/design/bell/residual.h"
#include "dsp/simd/simd.h"

// Adds frames `first` to `first + frames` of the residual at that speed, as far as they lie within its
// length. At speed 1 they are exactly the recording's.
typedef void ClapperAdd(const Residual *residual, double speed, int first, int frames, float gain,
                        float *output);
KERNEL_DECLARE(ClapperAdd, clapper_add);

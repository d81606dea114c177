// The law of rosin, with a contact in each lane. Only for kernels.
#pragma once

#include "dsp/simd/vector.h"
#include "dsp/voices/bow/rosin.h"

typedef uint32_t BitsVector __attribute__((vector_size(4 * LANES)));

// By how much the hair's grip falls short of the pull that would make it stick, while it presses so hard and
// slips at that speed; or 0. The next step waits for this, so it has no comparison, which is slow.
KERNEL_INLINE Vector friction_shortfall(Vector to_stick, Vector pressing, Vector slip) {
    Vector half = 0.5F * (vector_abs(to_stick) - SLIDING_GRIP * pressing) -
                  0.5F * HALF_GRIP_SLIP * pressing / (HALF_GRIP_SLIP + slip);
    return half + vector_abs(half);
}

KERNEL_INLINE Vector friction_pull(Vector to_stick, Vector shortfall) {
    return to_stick - (Vector)((IntVector)shortfall | ((IntVector)to_stick & INT32_MIN));
}

// The unevenness of the hair: white noise from -1 to 1.
KERNEL_INLINE Vector friction_grain(BitsVector *seed) {
    *seed = *seed * 1664525U + 1013904223U;
    return __builtin_convertvector((IntVector)*seed, Vector) * 0x1p-31F;
}

// The greatest amplitude since another thread last took it.
#pragma once

#include <stdatomic.h>

static inline void meter_raise(_Atomic float *meter, float peak) {
    if (peak > atomic_load_explicit(meter, memory_order_relaxed))
        atomic_store_explicit(meter, peak, memory_order_relaxed);
}

static inline float meter_take(_Atomic float *meter) {
    return atomic_exchange(meter, 0);
}

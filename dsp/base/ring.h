// The indexes of a bounded queue between one writing and one reading thread. It never locks or waits.
// The owner keeps the items, in an array whose size is a power of two.
//
// Each side fills or empties items first and then advances, with release order; the other side sees the new
// count with acquire order, and so sees the items too.
#pragma once

#include "dsp/base/memory.h"

#include <stdatomic.h>
#include <stdint.h>

// Zero it to begin.
typedef struct {
    _Alignas(CACHE_LINE) _Atomic uint64_t written;
    _Alignas(CACHE_LINE) _Atomic uint64_t read;
} Ring;

static inline uint64_t ring_written(const Ring *ring) {
    return atomic_load_explicit(&ring->written, memory_order_acquire);
}

static inline uint64_t ring_read(const Ring *ring) {
    return atomic_load_explicit(&ring->read, memory_order_acquire);
}

static inline int ring_waiting(const Ring *ring) {
    return (int)(ring_written(ring) - ring_read(ring));
}

static inline void ring_advance_writer(Ring *ring, int count) {
    atomic_store_explicit(&ring->written, ring_written(ring) + count, memory_order_release);
}

static inline void ring_advance_reader(Ring *ring, int count) {
    atomic_store_explicit(&ring->read, ring_read(ring) + count, memory_order_release);
}

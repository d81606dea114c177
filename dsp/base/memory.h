// Memory for the audio thread, allocated elsewhere.
#pragma once

#include <stddef.h>

enum { CACHE_LINE = 64 }; // also the size of the widest vector

static inline size_t round_up(size_t size, size_t multiple) {
    return (size + multiple - 1) / multiple * multiple;
}

// Zeroed, aligned to CACHE_LINE, and with every page touched, so that first use does not fault.
// NULL if there is not enough. Release it with free().
void *memory_resident(size_t size);

// The same in whole pages, which are kept out of swap as far as the process may lock memory. Past that limit
// they are merely resident. Release it with memory_free_locked(), which accepts NULL.
void *memory_locked(size_t size);
void memory_free_locked(void *memory);

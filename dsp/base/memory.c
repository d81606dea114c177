#include "dsp/base/memory.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { HUGE_PAGE = 2 << 20 };

static void *allocate(size_t size, size_t unit) {
    // Thousands of voices, each on a page of its own, would miss the processor's page table cache in turn.
    size_t alignment = size >= HUGE_PAGE ? HUGE_PAGE : unit;
    size = round_up(size ? size : 1, unit);
    void *memory = NULL;
    if (posix_memalign(&memory, alignment, size) != 0)
        return NULL;
    if (alignment == HUGE_PAGE)
        madvise(memory, size / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    // A plain memset could be folded into a calloc, which leaves the pages untouched.
    explicit_bzero(memory, size);
    return memory;
}

void *memory_resident(size_t size) {
    return allocate(size, CACHE_LINE);
}

// Locks do not nest, so each covers only the pages that no other allocation shares.
static size_t own_pages_size(void *memory) {
    return malloc_usable_size(memory) / getpagesize() * getpagesize();
}

// mlockall would also pin every fit's memory, and makes allocations fail under a finite limit.
void *memory_locked(size_t size) {
    void *memory = allocate(size, getpagesize());
    if (memory)
        mlock(memory, own_pages_size(memory));
    return memory;
}

void memory_free_locked(void *memory) {
    if (memory)
        munlock(memory, own_pages_size(memory));
    free(memory);
}

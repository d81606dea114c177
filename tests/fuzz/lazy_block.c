// Making an engine's megabytes resident would take most of each input's time. So the linker sends the
// allocators of dsp/base/memory.h here, where one large block at a time is left untouched.
// A pool of gigabytes would end the run, so here memory runs out sooner. The fuzzer has one thread.
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LARGE = 4 << 20, TOO_LARGE = 16 << 20, MOST_KEPT = 1 << 20, SMALLEST_PAGE = 4096 };

void *__real_memory_resident(size_t size);
void *__wrap_memory_resident(size_t size);
void *__wrap_memory_locked(size_t size);
void __wrap_memory_free_locked(void *memory);

static void *block;
static size_t lent; // its bytes in use

void *__wrap_memory_resident(size_t size) {
    return size < TOO_LARGE ? __real_memory_resident(size) : NULL;
}

// Not rounded up to pages, which also lets the sanitizer see a small overrun.
void *__wrap_memory_locked(size_t size) {
    if (size < LARGE || size >= TOO_LARGE || lent)
        return __wrap_memory_resident(size);
    if (!block) {
        block = mmap(NULL, TOO_LARGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        REQUIRE(block != MAP_FAILED);
        madvise(block, TOO_LARGE, MADV_NOHUGEPAGE);
    }
    lent = size;
    return block;
}

// To clear the few pages that were used is cheaper than to fault them in again.
static void clear_block(void) {
    static unsigned char resident[TOO_LARGE / SMALLEST_PAGE];
    size_t page = getpagesize(), cleared = 0;
    REQUIRE(mincore(block, lent, resident) == 0);
    for (size_t start = 0, end; start * page < lent; start = end) {
        bool used = resident[start] & 1;
        for (end = start; end * page < lent && (resident[end] & 1) == used; end++)
            continue;
        char *pages = (char *)block + start * page;
        if (used)
            memset(pages, 0, (end - start) * page);
        else // they may be in swap
            REQUIRE(madvise(pages, (end - start) * page, MADV_DONTNEED) == 0);
        cleared += used * (end - start) * page;
    }
    if (cleared > MOST_KEPT)
        REQUIRE(madvise(block, TOO_LARGE, MADV_DONTNEED) == 0);
}

void __wrap_memory_free_locked(void *memory) {
    if (!memory || memory != block) {
        free(memory);
        return;
    }
    clear_block();
    lent = 0;
}

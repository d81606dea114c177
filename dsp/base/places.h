// Sets of up to 64 places, such as voices or channels, with a bit for each. Any thread.
#pragma once

#include <stdint.h>
#include <string.h>

static inline uint64_t one_place(int place) {
    return (uint64_t)1 << place;
}

static inline uint64_t run_of_places(int first, int count) {
    return count > 0 ? UINT64_MAX >> (64 - count) << first : 0;
}

// The places of the bytes that are 0.
static inline uint64_t zero_places(const uint8_t *bytes, int count) {
    static const uint8_t ZEROS[64];
    if (memcmp(bytes, ZEROS, count) == 0)
        return run_of_places(0, count);
    uint64_t set = 0;
    for (int place = 0; place < count; place++)
        set |= (uint64_t)(bytes[place] == 0) << place;
    return set;
}

// Takes the lowest place out of a set that is not empty.
static inline int take_lowest(uint64_t *set) {
    int place = __builtin_ctzll(*set);
    *set &= *set - 1;
    return place;
}

// The same, together with the places that follow it without a gap.
static inline int take_lowest_run(uint64_t *set, int *length) {
    int first = __builtin_ctzll(*set);
    uint64_t gaps = ~(*set >> first);
    *length = gaps ? __builtin_ctzll(gaps) : 64;
    *set &= ~run_of_places(first, *length);
    return first;
}

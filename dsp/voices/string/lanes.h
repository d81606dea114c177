// Puts waveguides into the lanes of vectors, and takes them out again. Only for waveguide_kernel.c.
#pragma once

#include "dsp/base/units.h"
#include "dsp/simd/vector.h"
#include "dsp/voices/string/waveguide.h"

enum { LOOK_AHEAD = 2 }; // samples that a moving line is read past the shorter of its delays

// Up to LANES waveguides whose coefficients are packed alike, for one span. Spare lanes repeat the first, and
// write the same values to the same places.
typedef struct {
    StringWaveguide *guides[LANES];
    float *rows[LANES];
    const float *reads[LANES]; // in their lines, indexed like a row
    float *writes[LANES];
    int taken;
    int loss_count, allpass_count;
    int reach;         // frames that can be read ahead
    unsigned mirrored; // a bit for each lane that writes the start of its line
    bool moving, driven, blocks_dc;
} Lanes;

// Takes as many of guides[order[i]] as it can, and at least one. If the span ends the block, it moves their
// lines on.
KERNEL_INLINE void lanes_take(Lanes *lanes, StringWaveguide *const *guides, const uint8_t *order, int count,
                              const Span *span, BlockRow *rows) {
    int taken = 0, loss_count = guides[order[0]]->loss_count, allpasses = 0, reach = BLOCK_FRAMES;
    int advance = span->end == BLOCK_FRAMES ? BLOCK_FRAMES : 0;
    unsigned mirrored = 0;
    bool moving = false, driven = false, blocks_dc = false;
    count = min_int(count, LANES);
    do {
        StringWaveguide *guide = guides[order[taken]];
        int base = guide->base, size = guide->size, delay = guide->delay;
        lanes->guides[taken] = guide;
        lanes->rows[taken] = rows[order[taken]];
        lanes->reads[taken] = guide->line + (base - delay + (size & -(base < delay)));
        lanes->writes[taken] = guide->line + base;
        mirrored |= (unsigned)(base == 0) << taken;
        guide->base = (base + advance) & -(base + advance < size);
        allpasses = max_int(allpasses, guide->allpass_count);
        if (guide->moving) {
            moving = true;
            if (delay != guide->earlier_delay)
                delay = max_int(1, min_int(delay, guide->earlier_delay) - LOOK_AHEAD);
        }
        reach = min_int(reach, delay);
        driven |= guide->drive != NULL;
        blocks_dc |= guide->blocks_dc;
    } while (++taken < count && guides[order[taken]]->loss_count == loss_count);
    for (int lane = taken; lane < LANES; lane++) {
        lanes->guides[lane] = lanes->guides[0];
        lanes->rows[lane] = lanes->rows[0];
        lanes->reads[lane] = lanes->reads[0];
        lanes->writes[lane] = lanes->writes[0];
    }
    lanes->taken = taken;
    lanes->loss_count = loss_count;
    lanes->allpass_count = allpasses;
    lanes->reach = reach < LANES ? reach : reach / LANES * LANES;
    lanes->mirrored = mirrored;
    lanes->moving = moving;
    lanes->driven = driven;
    lanes->blocks_dc = blocks_dc;
}

KERNEL_INLINE void lanes_prefetch(const Lanes *lanes, int lane) {
    const StringWaveguide *guide = lanes->guides[lane];
    __builtin_prefetch(guide->states, 1);
    __builtin_prefetch(guide->loop);
    if (lanes->allpass_count) { // enough for most stiff strings
        __builtin_prefetch(guide->states + TILE, 1);
        __builtin_prefetch(guide->loop + TILE);
        __builtin_prefetch(guide->loop + 2 * TILE);
    }
    __builtin_prefetch(lanes->reads[lane]);
    UNROLLED
    for (int at = 0; at < BLOCK_FRAMES; at += TILE) {
        __builtin_prefetch(lanes->reads[lane] + at + TILE);
        __builtin_prefetch(lanes->writes[lane] + at, 1);
    }
}

// Transposes LANES floats from each of sources[lane] + at into `to`.
KERNEL_INLINE void tile_in(const float *const *sources, size_t at, Vector *to) {
    Vector tile[LANES];
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        tile[lane] = vector_load(sources[lane] + at);
    vector_transpose(tile);
    UNROLLED
    for (int i = 0; i < LANES; i++)
        to[i] = tile[i];
}

// The reverse. `copies` may be NULL.
KERNEL_INLINE void tile_out(const Vector *from, float *const *targets, float *const *copies, size_t at) {
    Vector tile[LANES];
    UNROLLED
    for (int i = 0; i < LANES; i++)
        tile[i] = from[i];
    vector_transpose(tile);
    UNROLLED
    for (int lane = 0; lane < LANES; lane++) {
        vector_store(targets[lane] + at, tile[lane]);
        if (copies)
            vector_store(copies[lane] + at, tile[lane]);
    }
}

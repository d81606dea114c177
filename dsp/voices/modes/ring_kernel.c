// A bank's modes in the time domain.
//
// A vector holds four modes at each of LANES / 4 points in time, RUN_FRAMES apart. A two-term recurrence
// steps them through their runs, for two multiplications a frame, and the sums stay in registers across all
// modes. With modes alone in the lanes, summing across them would cost as much as the recurrence. With time
// alone, a voice's tables would be twice the size, and thousands of voices would wait for memory.
#include "dsp/voices/modes/mode_lanes.h"

// With 32 registers, both halves of a block are summed in one pass.
enum { HALVES_A_PASS = LANES == 16 ? 2 : 1 };

// The phasors on the first two frames of half a block.
typedef struct {
    _Alignas(CACHE_LINE) float re[2][GROUP_MODES];
    float im[2][GROUP_MODES];
} Seeds;

// GCC makes shuffles of the portable form, where this is a plain load.
KERNEL_INLINE Vector repeat_quad(const float *quad) {
#if LANES == 16
    return _mm512_broadcast_f32x4(_mm_load_ps(quad));
#elif LANES == 8
    return _mm256_broadcast_ps((const __m128 *)quad);
#else
    return vector_load(quad);
#endif
}

KERNEL_INLINE void make_seeds(ModeLanes modes, Seeds halves[2], bool advance) {
    const RingingGroup *group = modes.ringing;
    DoubleComplex z[2], leap[2];
    load_leaps(modes, leap);
    Vector w_re = vector_load(group->w_re + modes.at), w_im = vector_load(group->w_im + modes.at);
    load_phasors(modes, z);
    UNROLLED
    for (int half = 0; half < 2; half++) {
        Vector re = real_parts(z), im = imaginary_parts(z);
        vector_store(halves[half].re[0] + modes.at, re);
        vector_store(halves[half].im[0] + modes.at, im);
        vector_store(halves[half].re[1] + modes.at, re * w_re - im * w_im);
        vector_store(halves[half].im[1] + modes.at, re * w_im + im * w_re);
        multiply_doubles(z, leap);
    }
    if (advance)
        store_phasors(modes, z);
}

KERNEL_INLINE void add_quad(const RingingGroup *group, int quad, int run, const Seeds *seeds,
                            Vector sums[HALVES_A_PASS][RUN_FRAMES]) {
    Vector run_re = vector_load(group->runs[quad].re[run]), run_im = vector_load(group->runs[quad].im[run]);
    Vector last = repeat_quad(group->last + QUAD * quad);
    Vector before_last = repeat_quad(group->before_last + QUAD * quad);
    UNROLLED
    for (int half = 0; half < HALVES_A_PASS; half++) {
        Vector y[RUN_FRAMES];
        UNROLLED
        for (int n = 0; n < RUN_FRAMES; n++) {
            if (n < 2)
                y[n] = repeat_quad(seeds[half].re[n] + QUAD * quad) * run_im +
                       repeat_quad(seeds[half].im[n] + QUAD * quad) * run_re;
            else
                y[n] = last * y[n - 1] + before_last * y[n - 2];
            sums[half][n] += y[n];
        }
    }
}

// Adds lanes that lie 1 or 2 apart. The sums from `a` go to the lower place of each pair, and `b`'s to the
// upper.
#define OWN_LANE(lane, apart) ((lane) & (apart) ? (lane) + LANES : (lane))
#define OTHER_LANE(lane, apart) ((lane) & (apart) ? (lane) - (apart) + LANES : (lane) + (apart))
#define OWN_1(lane) OWN_LANE(lane, 1)
#define OWN_2(lane) OWN_LANE(lane, 2)
#define OTHER_1(lane) OTHER_LANE(lane, 1)
#define OTHER_2(lane) OTHER_LANE(lane, 2)

// Lane i of each quad of the result is the sum over that quad of frames[i].
KERNEL_INLINE Vector sum_quads(const Vector frames[QUAD]) {
    Vector a = VECTOR_SHUFFLE(frames[0], frames[1], OWN_1) + VECTOR_SHUFFLE(frames[0], frames[1], OTHER_1);
    Vector b = VECTOR_SHUFFLE(frames[2], frames[3], OWN_1) + VECTOR_SHUFFLE(frames[2], frames[3], OTHER_1);
    return VECTOR_SHUFFLE(a, b, OWN_2) + VECTOR_SHUFFLE(a, b, OTHER_2);
}

#define ZIP_LOW_QUADS(lane) ((lane) / 8 * 4 + (lane) % 4 + (lane) / 4 % 2 * LANES)
#define ZIP_HIGH_QUADS(lane) ZIP_LOW_QUADS((lane) + LANES)

KERNEL_INLINE void store_runs(float *row, const Vector sums[RUN_FRAMES]) {
    Vector early = sum_quads(sums), late = sum_quads(sums + QUAD);
    vector_store(row, VECTOR_SHUFFLE(early, late, ZIP_LOW_QUADS));
    vector_store(row + LANES, VECTOR_SHUFFLE(early, late, ZIP_HIGH_QUADS));
}

KERNEL_INLINE void prefetch_quad(const void *groups, unsigned quad) {
    enum { QUAD_BYTES = offsetof(RingingGroup, runs[GROUP_QUADS]) / GROUP_QUADS };
    const char *group = (const char *)groups + quad / GROUP_QUADS * sizeof(RingingGroup);
    UNROLLED
    for (int at = 0; at < QUAD_BYTES; at += CACHE_LINE)
        __builtin_prefetch(group + quad % GROUP_QUADS * QUAD_BYTES + at);
}

void KERNEL(modes_ring)(ModeBank *bank, float *row, bool advance, const void *next) {
    Seeds seeds[MAX_BANK_MODES / GROUP_MODES][2];
    const ModeBank modes = *bank;
    for (int slot = 0; slot < modes.awake; slot += LANES)
        make_seeds(mode_lanes(&modes, slot), seeds[(unsigned)slot / GROUP_MODES], advance);

    unsigned quads = (modes.heard + QUAD - 1) / QUAD;
    for (int half = 0; half < 2; half += HALVES_A_PASS) {
        for (int run = 0; run < HALF_BLOCK_RUNS; run += LANES / QUAD) {
            Vector sums[HALVES_A_PASS][RUN_FRAMES] = {0};
            for (unsigned quad = 0; quad < quads; quad++) {
                if (half == 0 && run == 0)
                    prefetch_quad(next, quad);
                unsigned group = quad / GROUP_QUADS;
                add_quad(&modes.ringing[group], quad % GROUP_QUADS, run, &seeds[group][half], sums);
            }
            UNROLLED
            for (int i = 0; i < HALVES_A_PASS; i++)
                store_runs(row + (half + i) * HALF_BLOCK + run * RUN_FRAMES, sums[i]);
        }
    }
}

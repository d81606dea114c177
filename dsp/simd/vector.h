// The vector types in which kernels are written. Only for files in `kernel_sources`, which are compiled with
// LANES and KERNEL_SET defined; see simd.h.
#pragma once

#include <stdint.h>

#define KERNEL_JOIN(name, set) name##_##set
#define KERNEL_EXPAND(name, set) KERNEL_JOIN(name, set)
#define KERNEL(name) KERNEL_EXPAND(name, KERNEL_SET)

// With checks at every access, copies of the same code take most of a build's time and find nothing more.
#ifdef __SANITIZE_ADDRESS__
#define KERNEL_INLINE static inline __attribute__((unused))
#define UNROLLED
#else
#define KERNEL_INLINE static inline __attribute__((always_inline, unused))

// Before a loop of constant length whose arrays of vectors must stay in registers.
#define UNROLLED _Pragma("GCC unroll 16")
#endif

typedef float Vector __attribute__((vector_size(4 * LANES)));
typedef int32_t IntVector __attribute__((vector_size(4 * LANES)));
typedef float UnalignedVector __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

KERNEL_INLINE Vector vector_load(const float *from) {
    return *(const UnalignedVector *)from;
}

KERNEL_INLINE void vector_store(float *to, Vector value) {
    *(UnalignedVector *)to = value;
}

KERNEL_INLINE Vector vector_splat(float value) {
    return value - (Vector){0};
}

// 0, 1, 2 and so on.
KERNEL_INLINE Vector vector_lane_numbers(void) {
    static const float numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return vector_load(numbers);
}

// `mask` is the result of a comparison.
KERNEL_INLINE Vector vector_select(IntVector mask, Vector if_true, Vector if_false) {
    return (Vector)((mask & (IntVector)if_true) | (~mask & (IntVector)if_false));
}

KERNEL_INLINE Vector vector_abs(Vector value) {
    return (Vector)((IntVector)value & INT32_MAX);
}

KERNEL_INLINE Vector vector_max(Vector a, Vector b) {
    return vector_select(a > b, a, b);
}

KERNEL_INLINE Vector vector_min(Vector a, Vector b) {
    return vector_select(a < b, a, b);
}

KERNEL_INLINE float vector_sum(Vector value) {
    float sum = 0;
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        sum += value[lane];
    return sum;
}

// The list f(0), f(1)... with one item for each lane.
#if LANES == 4
#define EACH_LANE(f) f(0), f(1), f(2), f(3)
#elif LANES == 8
#define EACH_LANE(f) f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)
#else
#define EACH_LANE(f) \
    f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7), f(8), f(9), f(10), f(11), f(12), f(13), f(14), f(15)
#endif

// Lane i of the result is lane f(i) of `a` and `b` laid end to end; f is a macro with a constant value.
#ifdef __clang__
#define VECTOR_SHUFFLE(a, b, f) __builtin_shufflevector(a, b, EACH_LANE(f))
#else
#define VECTOR_SHUFFLE(a, b, f) __builtin_shuffle(a, b, (IntVector){EACH_LANE(f)})
#endif

// These stay within groups of four lanes, or move such groups whole, so each is one instruction that needs no
// table of lanes.
#define ZIP_LOW_LANE(lane) ((lane) / 4 * 4 + (lane) % 4 / 2 + (lane) % 2 * LANES)
#define ZIP_HIGH_LANE(lane) (ZIP_LOW_LANE(lane) + 2)
#define EVEN_FOURS_LANE(lane) ((lane) / 4 * 8 + (lane) % 4)
#define ODD_FOURS_LANE(lane) (EVEN_FOURS_LANE(lane) + 4)

// Exchanges the rows and columns of a LANES by LANES matrix: first within each 4 by 4 block, then the blocks.
KERNEL_INLINE void vector_transpose(Vector rows[LANES]) {
    UNROLLED
    for (int round = 0; round < __builtin_ctz(LANES); round++) {
        Vector mixed[LANES];
        UNROLLED
        for (int pair = 0; pair < LANES / 2; pair++) {
            if (round < 2) {
                int first = pair / 2 * 4 + pair % 2;
                mixed[2 * pair] = VECTOR_SHUFFLE(rows[first], rows[first + 2], ZIP_LOW_LANE);
                mixed[2 * pair + 1] = VECTOR_SHUFFLE(rows[first], rows[first + 2], ZIP_HIGH_LANE);
            }
#if LANES > 4
            if (round >= 2) {
                int first = pair / 4 * 8 + pair % 4;
                mixed[pair] = VECTOR_SHUFFLE(rows[first], rows[first + 4], EVEN_FOURS_LANE);
                mixed[pair + LANES / 2] = VECTOR_SHUFFLE(rows[first], rows[first + 4], ODD_FOURS_LANE);
            }
#endif
        }
        UNROLLED
        for (int row = 0; row < LANES; row++)
            rows[row] = mixed[row];
    }
}

#define EVEN_LANE(lane) (2 * (lane))
#define ODD_LANE(lane) (2 * (lane) + 1)

// Lane i of the result is the sum of rows[i]. It overwrites the rows.
KERNEL_INLINE Vector vector_sum_rows(Vector rows[LANES]) {
    UNROLLED
    for (int round = 1; round <= __builtin_ctz(LANES); round++) {
        int left = LANES >> round;
        UNROLLED
        for (int i = 0; i < left; i++)
            rows[i] = VECTOR_SHUFFLE(rows[2 * i], rows[2 * i + 1], EVEN_LANE) +
                      VECTOR_SHUFFLE(rows[2 * i], rows[2 * i + 1], ODD_LANE);
    }
    return rows[0];
}

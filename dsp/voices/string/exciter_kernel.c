#include "dsp/base/units.h"
#include "dsp/simd/vector_math.h"
#include "dsp/voices/string/kernels.h"
#include "dsp/voices/voice_kind.h"

// Lane i of near[j] receives table[places[i] + j]. Four floats are fetched for each lane, which is cheaper
// than gathering them one by one.
KERNEL_INLINE void fetch_neighbours(const float *table, IntVector places, Vector near[4]) {
    typedef float Four __attribute__((vector_size(16), aligned(4), may_alias));
    Vector rows[4];
    UNROLLED
    for (int row = 0; row < 4; row++) {
#define FOUR(group) (*(const Four *)(table + places[4 * (group) + row]))
#if LANES == 4
        rows[row] = FOUR(0);
#elif LANES == 8
        rows[row] = __builtin_shufflevector(FOUR(0), FOUR(1), 0, 1, 2, 3, 4, 5, 6, 7);
#else
        rows[row] = __builtin_shufflevector(__builtin_shufflevector(FOUR(0), FOUR(1), 0, 1, 2, 3, 4, 5, 6, 7),
                                            __builtin_shufflevector(FOUR(2), FOUR(3), 0, 1, 2, 3, 4, 5, 6, 7),
                                            0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
#endif
    }
    Vector low[2] = {VECTOR_SHUFFLE(rows[0], rows[2], ZIP_LOW_LANE),
                     VECTOR_SHUFFLE(rows[1], rows[3], ZIP_LOW_LANE)};
    Vector high[2] = {VECTOR_SHUFFLE(rows[0], rows[2], ZIP_HIGH_LANE),
                      VECTOR_SHUFFLE(rows[1], rows[3], ZIP_HIGH_LANE)};
    near[0] = VECTOR_SHUFFLE(low[0], low[1], ZIP_LOW_LANE);
    near[1] = VECTOR_SHUFFLE(low[0], low[1], ZIP_HIGH_LANE);
    near[2] = VECTOR_SHUFFLE(high[0], high[1], ZIP_LOW_LANE);
    near[3] = VECTOR_SHUFFLE(high[0], high[1], ZIP_HIGH_LANE);
}

void KERNEL(string_read_pulse)(const float *table, int length, double place, double step, float weight,
                               float *to) {
    for (int at = 0; at < BLOCK_FRAMES; at += LANES) {
        double first = place + at * step;
        int whole = (int)first - (first < 0); // so that what is left is small, and not negative
        Vector left = (float)(first - whole) + (float)step * vector_lane_numbers(), near[4];
        IntVector steps = __builtin_convertvector(left, IntVector), places = whole + steps;
        IntVector inside = (places >= 0) & (places < length);
        fetch_neighbours(table - 1, places & inside, near);
        Vector part = left - __builtin_convertvector(steps, Vector); // Catmull-Rom
        Vector cubic = 3 * (near[1] - near[2]) + near[3] - near[0];
        Vector square = 2 * near[0] - 5 * near[1] + 4 * near[2] - near[3];
        Vector value = near[1] + 0.5F * part * (near[2] - near[0] + part * (square + part * cubic));
        vector_store(to + at, vector_load(to + at) + vector_select(inside, weight * value, (Vector){0}));
    }
}

#define BACK_1_LANE(lane) (LANES + (lane)-1)
#define BACK_2_LANE(lane) (LANES + (lane)-2)
#define BACK_4_LANE(lane) (LANES + (lane)-4)
#define BACK_8_LANE(lane) (LANES + (lane)-8)

// Each lane gains `keep` times the one before it, and so on back to the first: one pole, with time in the
// lanes.
KERNEL_INLINE Vector accumulate(Vector value, float keep) {
    const Vector zero = {0};
    value += keep * VECTOR_SHUFFLE(zero, value, BACK_1_LANE);
    keep *= keep;
    value += keep * VECTOR_SHUFFLE(zero, value, BACK_2_LANE);
#if LANES > 4
    keep *= keep;
    value += keep * VECTOR_SHUFFLE(zero, value, BACK_4_LANE);
#endif
#if LANES > 8
    keep *= keep;
    value += keep * VECTOR_SHUFFLE(zero, value, BACK_8_LANE);
#endif
    return value;
}

void KERNEL(string_run_shelves)(ShelfFilter *shelves, int count, float *block) {
    for (ShelfFilter *place = shelves; place < shelves + count; place++) {
        ShelfFilter shelf = *place;
        float keep = 1 - shelf.rate;
        Vector kept = accumulate((Vector){keep}, keep);
        UNROLLED
        for (int at = 0; at < BLOCK_FRAMES; at += LANES) {
            Vector input = vector_load(block + at),
                   states = accumulate(shelf.rate * input, keep) + shelf.state * kept;
            vector_store(block + at, shelf.direct * input + shelf.lowpassed * states);
            shelf.state = states[LANES - 1];
        }
        place->state = shelf.state;
    }
}

#include "dsp/base/units.h"
#include "dsp/simd/vector.h"
#include "dsp/voices/bell/clapper.h"

// Frames that are summed side by side. Those past the end read the residual's padding.
enum { STEP = 8 };

// The widest vector is more than a stride of taps.
enum { TAP_LANES = LANES < SINC_TAP_STRIDE ? LANES : SINC_TAP_STRIDE };
typedef float Taps __attribute__((vector_size(4 * TAP_LANES), aligned(4), may_alias));
typedef float Four __attribute__((vector_size(16)));

KERNEL_INLINE Four fold_to_four(Taps sum) {
    Four four = {sum[0], sum[1], sum[2], sum[3]};
#if LANES > 4
    four += (Four){sum[4], sum[5], sum[6], sum[7]};
#endif
    return four;
}

// Lane i of the result is the sum of rows[i].
KERNEL_INLINE Four sum_four_rows(const Taps rows[4]) {
    Four a = fold_to_four(rows[0]), b = fold_to_four(rows[1]), c = fold_to_four(rows[2]),
         d = fold_to_four(rows[3]);
    Four ab = (Four){a[0], b[0], a[1], b[1]} + (Four){a[2], b[2], a[3], b[3]};
    Four cd = (Four){c[0], d[0], c[1], d[1]} + (Four){c[2], d[2], c[3], d[3]};
    return (Four){ab[0], ab[1], cd[0], cd[1]} + (Four){ab[2], ab[3], cd[2], cd[3]};
}

KERNEL_INLINE void interpolate(const float *samples, const SincTable *table, double speed, int first,
                               Four results[STEP / 4]) {
    const float *from[STEP];
    const float *weights[STEP];
    UNROLLED
    for (int i = 0; i < STEP; i++) {
        double position = (first + i) * speed + 0.5 / table->phases;
        int frame = (int)position;
        from[i] = samples + frame - (table->taps / 2 - 1);
        weights[i] = table->weights + (int)((position - frame) * table->phases) * table->taps;
    }
    UNROLLED
    for (int four = 0; four < STEP; four += 4) {
        Taps sums[4] = {0};
        for (int tap = 0; tap < table->taps; tap += TAP_LANES) {
            UNROLLED
            for (int i = 0; i < 4; i++)
                sums[i] += *(const Taps *)(from[four + i] + tap) * *(const Taps *)(weights[four + i] + tap);
        }
        results[four / 4] = sum_four_rows(sums);
    }
}

void KERNEL(clapper_add)(const Residual *residual, double speed, int first, int frames, float gain,
                         float *output) {
    const float *samples = residual->padded + RESIDUAL_PADDING;
    int begin = max_int(0, -first), end = min_int(frames, residual_length(residual, speed) - first);
    if (fabs(speed - 1) < 1e-8) {
        for (int n = begin; n < end; n++)
            output[n] += gain * samples[first + n];
        return;
    }
    const SincTable table = *residual_sinc(speed);
    for (int n = begin; n < end; n += STEP) {
        Four results[STEP / 4];
        interpolate(samples, &table, speed, first + n, results);
        for (int i = 0; i < min_int(STEP, end - n); i++)
            output[n + i] += gain * results[i / 4][i % 4];
    }
}

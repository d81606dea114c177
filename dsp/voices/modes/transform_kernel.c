// From a spectrum to a hop of sound. FFTW does not promise to run a plan without allocating, so this is a
// transform of its own. The real one is folded into a complex one of half the size. That goes down the
// columns of a matrix twice, with a transposition between, so that no butterfly crosses lanes.
#include "dsp/simd/vector.h"
#include "dsp/voices/modes/spectrum.h"

enum { PADDED_BINS = HOP_BINS + 2 * SPARE_BINS };

typedef struct {
    Vector re, im;
} Points;

KERNEL_INLINE Points points_at(const HopPoints *points, int at) {
    return (Points){vector_load(points->re + at), vector_load(points->im + at)};
}

KERNEL_INLINE void put_points(HopPoints *points, int at, Points value) {
    vector_store(points->re + at, value.re);
    vector_store(points->im + at, value.im);
}

KERNEL_INLINE Points rotate(Points a, Points by) {
    return (Points){a.re * by.re - a.im * by.im, a.re * by.im + a.im * by.re};
}

#define REVERSED_LANE(lane) (LANES - 1 - (lane))

KERNEL_INLINE Vector load_reversed(const float *last) {
    Vector values = vector_load(last - (LANES - 1));
    return VECTOR_SHUFFLE(values, values, REVERSED_LANE);
}

// The complex spectrum whose transform has the even frames as real parts, and the odd ones as imaginary.
KERNEL_INLINE void fold(const Spectrum *spectrum, const HopTables *tables, HopPoints *folded) {
    float parts[2][PADDED_BINS], *re = parts[0] + SPARE_BINS, *im = parts[1] + SPARE_BINS;
    for (int bin = 0; bin < PADDED_BINS; bin += LANES) {
        const float *pairs = (const float *)(spectrum->bins + bin);
        Vector low = vector_load(pairs), high = vector_load(pairs + LANES);
        vector_store(parts[0] + bin, VECTOR_SHUFFLE(low, high, EVEN_LANE));
        vector_store(parts[1] + bin, VECTOR_SHUFFLE(low, high, ODD_LANE));
    }
    // Only the real part sounds, so a bin past either end is the conjugate of one within.
    for (int past = 0; past < SPARE_BINS; past++) {
        re[past] += re[-past];
        im[past] -= im[-past];
        re[HOP_BINS - past] += re[HOP_BINS + past];
        im[HOP_BINS - past] -= im[HOP_BINS + past];
    }
    for (int bin = 0; bin < HOP_BINS; bin += LANES) {
        Points own = {vector_load(re + bin), vector_load(im + bin)};
        Points mirror = {load_reversed(re + HOP_BINS - bin), load_reversed(im + HOP_BINS - bin)};
        Points odd =
            rotate((Points){own.re - mirror.re, own.im + mirror.im}, points_at(&tables->half_turn, bin));
        put_points(folded, bin, (Points){own.re + mirror.re - odd.im, own.im - mirror.im + odd.re});
    }
}

// The inverse transform of each column, in place. It leaves the rows with the bits of their numbers reversed.
KERNEL_INLINE void transform_columns(HopPoints *points, const HopTables *tables, int rows) {
    int columns = HOP_BINS / rows;
    for (int apart = rows / 2; apart > 0; apart /= 2) {
        for (int step = 0, turn = 0; step < apart; step++, turn += HOP_BINS / apart) {
            Points factor = {vector_splat(tables->half_turn.re[turn]),
                             vector_splat(tables->half_turn.im[turn])};
            for (int row = step; row < rows; row += 2 * apart) {
                UNROLLED
                for (int column = 0; column < columns; column += LANES) {
                    int upper = row * columns + column, lower = upper + apart * columns;
                    Points a = points_at(points, upper), b = points_at(points, lower);
                    put_points(points, upper, (Points){a.re + b.re, a.im + b.im});
                    put_points(points, lower, rotate((Points){a.re - b.re, a.im - b.im}, factor));
                }
            }
        }
    }
}

KERNEL_INLINE void twiddle_and_transpose(const HopPoints *from, const HopTables *tables, HopPoints *to) {
    for (int row = 0; row < HOP_ROWS; row += LANES) {
        for (int column = 0; column < HOP_COLUMNS; column += LANES) {
            Vector re[LANES], im[LANES];
            UNROLLED
            for (int i = 0; i < LANES; i++) {
                Points points = rotate(points_at(from, tables->reversed_rows[row + i] * HOP_COLUMNS + column),
                                       points_at(&tables->twiddles, (row + i) * HOP_COLUMNS + column));
                re[i] = points.re;
                im[i] = points.im;
            }
            vector_transpose(re);
            vector_transpose(im);
            UNROLLED
            for (int i = 0; i < LANES; i++)
                put_points(to, (column + i) * HOP_ROWS + row, (Points){re[i], im[i]});
        }
    }
}

#define EARLY_FRAME(lane) ((lane) / 2 + (lane) % 2 * LANES)
#define LATE_FRAME(lane) EARLY_FRAME((lane) + LANES)

void KERNEL(spectrum_to_hop)(const Spectrum *spectrum, const HopTables *tables, float *samples) {
    HopPoints folded, points;
    fold(spectrum, tables, &folded);
    transform_columns(&folded, tables, HOP_ROWS);
    twiddle_and_transpose(&folded, tables, &points);
    transform_columns(&points, tables, HOP_COLUMNS);

    // The hop's middle is point 0.
    for (int frame = 0; frame < HOP_FRAMES; frame += 2 * LANES) {
        int point = (frame / 2 + HOP_BINS - HOP_FRAMES / 4) % HOP_BINS;
        Points pairs =
            points_at(&points, tables->reversed_columns[point / HOP_ROWS] * HOP_ROWS + point % HOP_ROWS);
        const float *unwindow = tables->unwindow + frame;
        vector_store(samples + frame,
                     VECTOR_SHUFFLE(pairs.re, pairs.im, EARLY_FRAME) * vector_load(unwindow));
        vector_store(samples + frame + LANES,
                     VECTOR_SHUFFLE(pairs.re, pairs.im, LATE_FRAME) * vector_load(unwindow + LANES));
    }
}

// FFTW does not promise to run a plan without allocating, so the audio thread has a transform of its own.
// Convolution needs only a little of one. 2n real samples are read as n complex points, the first half real
// and the second imaginary: a polynomial modulo x^n - i. The transform splits that modulus down to its roots,
// and leaves them in whatever order they fall. Products of such spectra are products modulo x^2n + 1, of
// which overlap-save keeps the half that did not wrap.
#include "dsp/simd/vector.h"
#include "dsp/voices/body/convolver.h"

#include <string.h>

enum { PHASES = LONG_FRAMES / BLOCK_FRAMES, HEAD_VECTORS = 4 };

// Far beyond any sound, and small enough that no sum overflows.
#define LARGEST_INPUT 1e9F

typedef struct {
    Vector re, im;
} ConvolverPoints;

KERNEL_INLINE ConvolverPoints load_points(const float *data, int frames, int at) {
    return (ConvolverPoints){vector_load(data + at), vector_load(data + frames + at)};
}

KERNEL_INLINE void store_points(float *data, int frames, int at, ConvolverPoints points) {
    vector_store(data + at, points.re);
    vector_store(data + frames + at, points.im);
}

KERNEL_INLINE ConvolverPoints add(ConvolverPoints a, ConvolverPoints b) {
    return (ConvolverPoints){a.re + b.re, a.im + b.im};
}

KERNEL_INLINE ConvolverPoints subtract(ConvolverPoints a, ConvolverPoints b) {
    return (ConvolverPoints){a.re - b.re, a.im - b.im};
}

KERNEL_INLINE ConvolverPoints multiply(ConvolverPoints a, ConvolverPoints b) {
    return (ConvolverPoints){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

KERNEL_INLINE ConvolverPoints conjugate(ConvolverPoints a) {
    return (ConvolverPoints){a.re, -a.im};
}

// The factor of the node that pairs `point` with the one `distance` further on, for a distance of whole
// vectors.
KERNEL_INLINE ConvolverPoints node_factor(const Twiddles *twiddles, int frames, int distance, int point) {
    if (distance < GROUP_BINS)
        return load_points(twiddles->narrow[__builtin_ctz(distance)][0], LONG_FRAMES, point);
    const float *factor = twiddles->wide[(frames + point) >> __builtin_ctz(2 * distance)];
    return (ConvolverPoints){vector_splat(factor[0]), vector_splat(factor[1])};
}

KERNEL_INLINE void stage_across_vectors(const Twiddles *twiddles, int frames, float *data, int distance,
                                        bool inverse) {
    for (int node = 0; node < frames; node += 2 * distance) {
        ConvolverPoints factor = node_factor(twiddles, frames, distance, node);
        for (int at = node; at < node + distance; at += LANES) {
            ConvolverPoints a = load_points(data, frames, at), b = load_points(data, frames, at + distance);
            if (!inverse)
                b = multiply(b, factor);
            store_points(data, frames, at, add(a, b));
            store_points(data, frames, at + distance,
                         inverse ? multiply(subtract(a, b), conjugate(factor)) : subtract(a, b));
        }
    }
}

#define SWAP_1(lane) ((lane) ^ 1)
#define SWAP_2(lane) ((lane) ^ 2)
#define SWAP_4(lane) ((lane) ^ 4)
#define SWAP_8(lane) (((lane) ^ 8) % LANES)

KERNEL_INLINE Vector swap_lanes(Vector v, int stage) {
    return stage == 0   ? VECTOR_SHUFFLE(v, v, SWAP_1)
           : stage == 1 ? VECTOR_SHUFFLE(v, v, SWAP_2)
           : stage == 2 ? VECTOR_SHUFFLE(v, v, SWAP_4)
                        : VECTOR_SHUFFLE(v, v, SWAP_8);
}

KERNEL_INLINE ConvolverPoints select_points(IntVector mask, ConvolverPoints if_true,
                                            ConvolverPoints if_false) {
    return (ConvolverPoints){vector_select(mask, if_true.re, if_false.re),
                             vector_select(mask, if_true.im, if_false.im)};
}

// The factor is negated in the upper lane of each pair.
KERNEL_INLINE ConvolverPoints stage_within_vector(const Twiddles *twiddles, ConvolverPoints own, int at,
                                                  int stage, bool inverse) {
    IntVector upper = (__builtin_convertvector(vector_lane_numbers(), IntVector) & (1 << stage)) != 0;
    ConvolverPoints factor = load_points(twiddles->narrow[stage][0], LONG_FRAMES, at);
    ConvolverPoints other = {swap_lanes(own.re, stage), swap_lanes(own.im, stage)};
    if (inverse)
        return select_points(upper, multiply(subtract(own, other), conjugate(factor)), add(own, other));
    return add(select_points(upper, other, own), multiply(select_points(upper, own, other), factor));
}

void KERNEL(transform_partition)(const Partitions *layout, int frames, const float *samples,
                                 BinGroup *spectra, int partition) {
    _Alignas(CACHE_LINE) float data[2 * LONG_FRAMES];
    memcpy(data, samples, sizeof(float) * 2 * frames);
    for (int distance = frames / 2; distance >= LANES; distance /= 2)
        stage_across_vectors(&layout->twiddles, frames, data, distance, false);
    for (int at = 0; at < frames; at += LANES) {
        ConvolverPoints points = load_points(data, frames, at);
        UNROLLED
        for (int stage = __builtin_ctz(LANES) - 1; stage >= 0; stage--)
            points = stage_within_vector(&layout->twiddles, points, at, stage, false);
        BinGroup *group = &spectra[at / GROUP_BINS * layout->count + partition];
        vector_store(group->re + at % GROUP_BINS, points.re);
        vector_store(group->im + at % GROUP_BINS, points.im);
    }
}

// Finishes the inverse transform that multiply_spectra began. The output is the second half of `data`.
static void finish_inverse(const Partitions *partitions, int frames, float *data) {
    for (int distance = LANES; distance < frames; distance *= 2)
        stage_across_vectors(&partitions->twiddles, frames, data, distance, true);
}

// In the ring of `history`, older spectra follow the newest.
static void multiply_spectra(const Partitions *partitions, int frames, const BinGroup *history, int newest,
                             int first_group, int end_group, float *data) {
    enum { VECTORS = GROUP_BINS / LANES };
    int count = partitions->count;
    for (int group = first_group; group < end_group; group++) {
        const BinGroup *taps = partitions->spectra + group * count, *ring = history + group * count;
        ConvolverPoints sums[VECTORS] = {0};
        for (int partition = 0, place = newest; partition < count; partition++) {
            UNROLLED
            for (int v = 0; v < VECTORS; v++) {
                ConvolverPoints tap = {vector_load(taps[partition].re + v * LANES),
                                       vector_load(taps[partition].im + v * LANES)};
                ConvolverPoints past = {vector_load(ring[place].re + v * LANES),
                                        vector_load(ring[place].im + v * LANES)};
                sums[v] = add(sums[v], multiply(tap, past));
            }
            place = place + 1 < count ? place + 1 : 0;
        }
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            int at = group * GROUP_BINS + v * LANES;
            UNROLLED
            for (int stage = 0; stage < __builtin_ctz(LANES); stage++)
                sums[v] = stage_within_vector(&partitions->twiddles, sums[v], at, stage, true);
            store_points(data, frames, at, sums[v]);
        }
    }
}

static void remember_input(const Partitions *partitions, int frames, const float *input, BinGroup *history,
                           int *newest) {
    *newest = (*newest ? *newest : partitions->count) - 1;
    KERNEL(transform_partition)(partitions, frames, input, history, *newest);
}

// A stretch of input is transformed as it ends, multiplied during the next, and heard during the one after.
static void advance_far(const Convolver *convolver, ConvolverState *state) {
    enum { GROUPS = LONG_FRAMES / GROUP_BINS, SHARES = PHASES - 2 };
    const Partitions *far = &convolver->far;
    BinGroup *history = state->history + convolver->near.count * (BLOCK_FRAMES / GROUP_BINS);
    int phase = state->phase;
    memcpy(state->far_input + LONG_FRAMES + phase * BLOCK_FRAMES, state->near_input + BLOCK_FRAMES,
           sizeof(BlockRow));
    if (phase < SHARES) {
        multiply_spectra(far, LONG_FRAMES, history, state->far_newest, GROUPS * phase / SHARES,
                         GROUPS * (phase + 1) / SHARES, state->far_work);
    } else if (phase == SHARES) {
        finish_inverse(far, LONG_FRAMES, state->far_work);
    } else {
        memcpy(state->far_output, state->far_work + LONG_FRAMES, sizeof state->far_output);
        remember_input(far, LONG_FRAMES, state->far_input, history, &state->far_newest);
        memcpy(state->far_input, state->far_input + LONG_FRAMES, sizeof(float) * LONG_FRAMES);
    }
    state->phase = (phase + 1) % PHASES;
}

static void end_block(const Convolver *convolver, ConvolverState *state) {
    const Partitions *near = &convolver->near;
    if (convolver->far.count > 0)
        advance_far(convolver, state);
    if (near->count > 0) {
        _Alignas(CACHE_LINE) float work[2 * BLOCK_FRAMES];
        remember_input(near, BLOCK_FRAMES, state->near_input, state->history, &state->near_newest);
        multiply_spectra(near, BLOCK_FRAMES, state->history, state->near_newest, 0, BLOCK_FRAMES / GROUP_BINS,
                         work);
        finish_inverse(near, BLOCK_FRAMES, work);
        const float *far = state->far_output + state->phase * BLOCK_FRAMES;
        for (int at = 0; at < BLOCK_FRAMES; at += LANES)
            vector_store(state->pending + at, vector_load(work + BLOCK_FRAMES + at) + vector_load(far + at));
    }
    memcpy(state->near_input, state->near_input + BLOCK_FRAMES, sizeof(BlockRow));
}

void KERNEL(convolve)(const Convolver *convolver, ConvolverState *state, float *row, int begin, int end) {
    enum { STRIDE = HEAD_VECTORS * LANES };
    _Alignas(CACHE_LINE) BlockRow output;
    float *input = state->near_input + BLOCK_FRAMES;
    memcpy(input + begin, row + begin, sizeof(float) * (end - begin));
    for (int at = 0; at < BLOCK_FRAMES; at += LANES)
        vector_store(input + at, vector_min(vector_max(vector_load(input + at), vector_splat(-LARGEST_INPUT)),
                                            vector_splat(LARGEST_INPUT)));
    for (int at = begin / STRIDE * STRIDE; at < end; at += STRIDE) {
        Vector sums[HEAD_VECTORS] = {0};
        for (int tap = 0; tap < BLOCK_FRAMES; tap++) {
            UNROLLED
            for (int v = 0; v < HEAD_VECTORS; v++)
                sums[v] += convolver->head[tap] * vector_load(input + at + v * LANES - tap);
        }
        UNROLLED
        for (int v = 0; v < HEAD_VECTORS; v++)
            vector_store(output + at + v * LANES, sums[v] + vector_load(state->pending + at + v * LANES));
    }
    memcpy(row + begin, output + begin, sizeof(float) * (end - begin));
    if (end == BLOCK_FRAMES)
        end_block(convolver, state);
}

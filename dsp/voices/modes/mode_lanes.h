// What the kernels of modes share. Only for files in `kernel_sources`.
#pragma once

#include "dsp/simd/vector.h"
#include "dsp/voices/modes/mode_bank.h"

#include <math.h>
#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define DOUBLINGS_PER_DB 0.16609640474F

// One register of doubles, for half the lanes. The compiler would keep a type of twice the size on the stack.
enum { DOUBLE_LANES = LANES / 2 };
typedef double Doubles __attribute__((vector_size(4 * LANES), may_alias));

typedef struct {
    Doubles re, im;
} DoubleComplex;

#define DOUBLES_AT(doubles) (*(Doubles *)(doubles))

// GCC makes several instructions of the portable forms of these two.

KERNEL_INLINE Vector narrow(Doubles low, Doubles high) {
#if LANES == 16
    return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(low)), _mm512_cvtpd_ps(high), 1);
#elif LANES == 8
    return _mm256_set_m128(_mm256_cvtpd_ps(high), _mm256_cvtpd_ps(low));
#elif defined(__x86_64__)
    return _mm_movelh_ps(_mm_cvtpd_ps(low), _mm_cvtpd_ps(high));
#else
    return (Vector){(float)low[0], (float)low[1], (float)high[0], (float)high[1]};
#endif
}

KERNEL_INLINE Doubles widen(Vector value, int half) {
#if LANES == 16
    return _mm512_cvtps_pd(half ? _mm512_extractf32x8_ps(value, 1) : _mm512_castps512_ps256(value));
#elif LANES == 8
    return _mm256_cvtps_pd(half ? _mm256_extractf128_ps(value, 1) : _mm256_castps256_ps128(value));
#else
    return (Doubles){value[2 * half], value[2 * half + 1]};
#endif
}

KERNEL_INLINE DoubleComplex double_multiply(DoubleComplex a, DoubleComplex b) {
    return (DoubleComplex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

// Squares each of `count` values `times` over. They take turns, since a square waits for the one before.
KERNEL_INLINE void square_each(DoubleComplex *z, int count, int times) {
    UNROLLED
    for (int time = 0; time < times; time++) {
        UNROLLED
        for (int i = 0; i < count; i++)
            z[i] = (DoubleComplex){z[i].re * z[i].re - z[i].im * z[i].im, (z[i].re + z[i].re) * z[i].im};
    }
}

static const double INVERSE_FACTORIALS[] = {
    1,          1,           1.0 / 2,      1.0 / 6,       1.0 / 24,       1.0 / 120,       1.0 / 720,
    1.0 / 5040, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};

// Vectors of one group that are tuned side by side. A processor finds little to overlap in one long series.
enum {
    STEP_VECTORS = LANES < GROUP_MODES ? 2 : 1,
    STEP_MODES = STEP_VECTORS * LANES,
    STEP_HALVES = 2 * STEP_VECTORS
};

// exp(i·angle) for up to π/4, to within 4e-13.
KERNEL_INLINE void small_turns(const Doubles *angles, int count, DoubleComplex *turns) {
    enum { TERMS = 7 };
    const Doubles zero = {0};
    UNROLLED
    for (int i = 0; i < count; i++)
        turns[i] = (DoubleComplex){INVERSE_FACTORIALS[2 * TERMS - 2] - zero,
                                   INVERSE_FACTORIALS[2 * TERMS - 1] - zero};
    UNROLLED
    for (int term = TERMS - 2; term >= 0; term--) {
        UNROLLED
        for (int i = 0; i < count; i++) {
            Doubles square = angles[i] * angles[i];
            turns[i] = (DoubleComplex){INVERSE_FACTORIALS[2 * term] - turns[i].re * square,
                                       INVERSE_FACTORIALS[2 * term + 1] - turns[i].im * square};
        }
    }
    UNROLLED
    for (int i = 0; i < count; i++)
        turns[i].im *= angles[i];
}

// A mode past half the rate waits there, unheard, in case a bend brings it back.
KERNEL_INLINE Doubles at_most_pi(Doubles radians) {
    const Doubles limit = M_PI - (Doubles){0};
#if LANES == 16
    return _mm512_min_pd(radians, limit);
#elif LANES == 8
    return _mm256_min_pd(radians, limit);
#else
    return (Doubles){radians[0] < limit[0] ? radians[0] : limit[0],
                     radians[1] < limit[1] ? radians[1] : limit[1]};
#endif
}

// Each of these takes one vector of modes, as two halves.

KERNEL_INLINE void load_doubles(const double *re, const double *im, DoubleComplex z[2]) {
    z[0] = (DoubleComplex){DOUBLES_AT(re), DOUBLES_AT(im)};
    z[1] = (DoubleComplex){DOUBLES_AT(re + DOUBLE_LANES), DOUBLES_AT(im + DOUBLE_LANES)};
}

KERNEL_INLINE void store_doubles(double *re, double *im, const DoubleComplex z[2]) {
    DOUBLES_AT(re) = z[0].re;
    DOUBLES_AT(re + DOUBLE_LANES) = z[1].re;
    DOUBLES_AT(im) = z[0].im;
    DOUBLES_AT(im + DOUBLE_LANES) = z[1].im;
}

KERNEL_INLINE void multiply_doubles(DoubleComplex z[2], const DoubleComplex by[2]) {
    z[0] = double_multiply(z[0], by[0]);
    z[1] = double_multiply(z[1], by[1]);
}

KERNEL_INLINE Vector real_parts(const DoubleComplex z[2]) {
    return narrow(z[0].re, z[1].re);
}

KERNEL_INLINE Vector imaginary_parts(const DoubleComplex z[2]) {
    return narrow(z[0].im, z[1].im);
}

// Where one vector of modes lies in a bank.
typedef struct {
    RingingGroup *ringing;
    ModeGroup *modes;
    PoleGroup *poles;
    unsigned at;
} ModeLanes;

KERNEL_INLINE ModeLanes mode_lanes(const ModeBank *bank, unsigned slot) {
    unsigned group = slot / GROUP_MODES;
    return (ModeLanes){&bank->ringing[group], &bank->modes[group], &bank->poles[group], slot % GROUP_MODES};
}

KERNEL_INLINE void load_phasors(ModeLanes lanes, DoubleComplex z[2]) {
    load_doubles(lanes.ringing->z_re + lanes.at, lanes.ringing->z_im + lanes.at, z);
}

KERNEL_INLINE void store_phasors(ModeLanes lanes, const DoubleComplex z[2]) {
    store_doubles(lanes.ringing->z_re + lanes.at, lanes.ringing->z_im + lanes.at, z);
}

KERNEL_INLINE void load_leaps(ModeLanes lanes, DoubleComplex leap[2]) {
    load_doubles(lanes.ringing->leap_re + lanes.at, lanes.ringing->leap_im + lanes.at, leap);
}

KERNEL_INLINE void store_leaps(ModeLanes lanes, const DoubleComplex leap[2]) {
    store_doubles(lanes.ringing->leap_re + lanes.at, lanes.ringing->leap_im + lanes.at, leap);
}

KERNEL_INLINE void load_poles(ModeLanes lanes, DoubleComplex w[2]) {
    load_doubles(lanes.poles->w_re + lanes.at, lanes.poles->w_im + lanes.at, w);
}

// A frame, for one half of the lanes.
KERNEL_INLINE Doubles mode_radians(ModeLanes lanes, const BankTuning *tuning, int half) {
    Doubles spread = widen(vector_load(lanes.modes->spread + lanes.at), half);
    return (DOUBLES_AT(lanes.modes->hz + lanes.at + half * DOUBLE_LANES) + (tuning->warble - 1) * spread) *
           tuning->radians_per_hz;
}

// A frame.
KERNEL_INLINE Vector mode_nepers(ModeLanes lanes, const BankTuning *tuning) {
    Vector nepers = vector_load(lanes.modes->decay_rate + lanes.at) * (float)tuning->decay_scale;
    return vector_min(nepers + (float)tuning->damping, vector_splat(1));
}

// Stores each quad of `runs` in the table of its modes. The tables lie `stride` floats apart.
KERNEL_INLINE void store_by_quad(float *tables, int stride, const Vector runs[HALF_BLOCK_RUNS]) {
#if LANES == 16
    Vector even[2], odd[2];
    UNROLLED
    for (int i = 0; i < 2; i++) {
        even[i] = VECTOR_SHUFFLE(runs[2 * i], runs[2 * i + 1], EVEN_FOURS_LANE);
        odd[i] = VECTOR_SHUFFLE(runs[2 * i], runs[2 * i + 1], ODD_FOURS_LANE);
    }
    vector_store(tables, VECTOR_SHUFFLE(even[0], even[1], EVEN_FOURS_LANE));
    vector_store(tables + stride, VECTOR_SHUFFLE(odd[0], odd[1], EVEN_FOURS_LANE));
    vector_store(tables + 2 * stride, VECTOR_SHUFFLE(even[0], even[1], ODD_FOURS_LANE));
    vector_store(tables + 3 * stride, VECTOR_SHUFFLE(odd[0], odd[1], ODD_FOURS_LANE));
#elif LANES == 8
    UNROLLED
    for (int run = 0; run < HALF_BLOCK_RUNS; run += 2) {
        vector_store(tables + run * QUAD, VECTOR_SHUFFLE(runs[run], runs[run + 1], EVEN_FOURS_LANE));
        vector_store(tables + stride + run * QUAD, VECTOR_SHUFFLE(runs[run], runs[run + 1], ODD_FOURS_LANE));
    }
#else
    (void)stride;
    UNROLLED
    for (int run = 0; run < HALF_BLOCK_RUNS; run++)
        vector_store(tables + run * QUAD, runs[run]);
#endif
}

// The step is w^RUN_FRAMES.
KERNEL_INLINE void store_runs(Recurrences *recurrences, unsigned at, Vector step_re, Vector step_im,
                              Vector weight) {
    enum { STRIDE = sizeof recurrences->runs[0] / sizeof(float) };
    Vector re[HALF_BLOCK_RUNS] = {weight, weight * step_re}, im[HALF_BLOCK_RUNS] = {{0}, weight * step_im};
    UNROLLED
    for (int run = 2; run < HALF_BLOCK_RUNS; run++) {
        re[run] = re[run - 1] * step_re - im[run - 1] * step_im;
        im[run] = re[run - 1] * step_im + im[run - 1] * step_re;
    }
    float *tables = (float *)(recurrences->runs + at / QUAD);
    store_by_quad(tables, STRIDE, re);
    store_by_quad(tables + STRIDE / 2, STRIDE, im);
}

// Exact, since a level that moved with the phase would decide which of two like voices is stolen.
KERNEL_INLINE Vector phasor_sizes(Vector re, Vector im) {
    Vector power = re * re + im * im;
#if LANES == 16
    return _mm512_sqrt_ps(power);
#elif LANES == 8
    return _mm256_sqrt_ps(power);
#elif defined(__x86_64__)
    return _mm_sqrt_ps(power);
#else
    return (Vector){sqrtf(power[0]), sqrtf(power[1]), sqrtf(power[2]), sqrtf(power[3])};
#endif
}

KERNEL_INLINE Vector mode_amplitudes(ModeLanes lanes) {
    DoubleComplex z[2];
    load_phasors(lanes, z);
    return phasor_sizes(real_parts(z), imaginary_parts(z));
}

// What modes_measure sums.
typedef struct {
    Vector level, lasting;
} Measure;

KERNEL_INLINE void measure_modes(Measure *measure, ModeLanes lanes, Vector amplitudes, float floor) {
    Vector weight = vector_load(lanes.ringing->weight + lanes.at), one = vector_splat(1);
    measure->level += amplitudes * weight;
    measure->lasting += vector_select(amplitudes * vector_max(weight, one) >= floor, one, (Vector){0});
}

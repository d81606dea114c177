// What the kernels of modes share. Only for files in `kernel_sources`.
#pragma once

#include "dsp/simd/vector.h"
#include "dsp/voices/modes/mode_bank.h"

#if defined(__x86_64__)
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

// The size of the phasors, or up to 9% more.
KERNEL_INLINE Vector mode_amplitudes(ModeLanes lanes) {
    DoubleComplex z[2];
    load_phasors(lanes, z);
    Vector re = vector_abs(real_parts(z)), im = vector_abs(imaginary_parts(z));
    return vector_max(re, im) + 0.41421357F * vector_min(re, im);
}

// The pair of poles from which a string's loss filter is made. Any thread.
//
//     value' = value + step · slope
//     slope' = keep · slope + step · (input - value)
//
// Its denominator is z² - (1 + keep)·z + keep + step². Unlike a direct form it stays exact in single
// precision for poles near 0 Hz.
//
// Responses take the frequency ω, in radians a sample, as its `tangent`: tan(ω/2).
#pragma once

#include <complex.h>
#include <math.h>

// The C library defines it for GCC alone.
#ifndef CMPLX
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#endif

// Gives value_gain · value + slope_gain · slope.
typedef struct {
    float step, keep, value_gain, slope_gain;
} LossSection;

typedef struct {
    double complex value, slope;
} SectionResponse;

static inline double squared_size(double complex value) {
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static inline SectionResponse section_response(double step, double keep, double tangent) {
    double constant = step * step / 4, linear = (1 - keep - step * step) / 2;
    double complex denominator = // over (z + 1)²
        constant - (1 - linear - constant) * tangent * tangent + I * (linear * tangent);
    double complex half_step = (1 - I * tangent) * (step / 2);
    double complex common = half_step * conj(denominator) * (1 / squared_size(denominator));
    return (SectionResponse){common * half_step, common * (I * tangent)};
}

static inline double complex loss_section_response(const LossSection *section, double tangent) {
    SectionResponse response = section_response(section->step, section->keep, tangent);
    return section->value_gain * response.value + section->slope_gain * response.slope;
}

// The pair of poles from which all of a string's filters are made. Any thread.
//
//     value' = value + step · slope
//     slope' = keep · slope + step · (input - value)
//
// Its denominator is z² - (1 + keep)·z + keep + step². Unlike a direct form it stays exact in single
// precision for poles near 0 Hz, and its states keep their meaning while it is retuned.
//
// Responses take the frequency ω, in radians a sample, as its `tangent`: tan(ω/2).
#pragma once

#include <complex.h>
#include <math.h>

// Gives value_gain · value + slope_gain · slope.
typedef struct {
    float step, keep, value_gain, slope_gain;
} LossSection;

// Holds its slope divided by the step, which saves a multiplication:
//
//     value' = value + square · slope
//     slope' = keep · slope + (input - value)
//
// It gives input - damping · (slope + slope'), where square = step² and damping = 1 - keep - square.
typedef struct {
    float square, keep, damping;
} Allpass;

typedef struct {
    double complex value, slope;
} SectionResponse;

static inline double squared_size(double complex value) {
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

// The denominator over (z + 1)². `square` is step².
static inline double complex section_denominator(double square, double keep, double tangent) {
    double constant = square / 4;
    double linear = (1 - keep - square) / 2;
    return constant - (1 - linear - constant) * tangent * tangent + I * (linear * tangent);
}

static inline SectionResponse section_response(double step, double keep, double tangent) {
    double complex denominator = section_denominator(step * step, keep, tangent);
    double complex half_step = (1 - I * tangent) * (step / 2);
    double complex common = half_step * conj(denominator) * (1 / squared_size(denominator));
    return (SectionResponse){common * half_step, common * (I * tangent)};
}

static inline double complex loss_section_response(const LossSection *section, double tangent) {
    SectionResponse response = section_response(section->step, section->keep, tangent);
    return section->value_gain * response.value + section->slope_gain * response.slope;
}

// With the poles of s² + width·s + square, where s = i·tangent.
static inline Allpass allpass_from_analog(double width, double square) {
    double scale = 1 / (1 + width + square);
    float step_squared = 4 * square * scale;
    float keep = 1 - 2 * width * scale - step_squared;
    return (Allpass){step_squared, keep, 1 - (double)keep - step_squared};
}

// In radians, from 0 to 2π.
static inline double allpass_lag(const Allpass *allpass, double tangent) {
    return 2 * carg(section_denominator(allpass->square, allpass->keep, tangent));
}

// The group delay, in samples.
static inline double allpass_delay(const Allpass *allpass, double tangent) {
    double complex denominator = section_denominator(allpass->square, allpass->keep, tangent);
    return allpass->damping / 2.0 * (allpass->square / 2.0 - creal(denominator)) * (1 + tangent * tangent) /
           squared_size(denominator);
}

#include "dsp/analysis/zoom/kernels.h"

#include "dsp/base/units.h"
#include "dsp/simd/vector.h"

enum { DOUBLE_LANES = LANES / 2 };

typedef double Doubles __attribute__((vector_size(4 * LANES), aligned(8), may_alias));

double complex KERNEL(zoom_filter)(const float *samples, const float *real, const float *imaginary,
                                   int count) {
    enum { CHAINS = 4 }; // separate sums hide the latency of an addition
    Vector real_sums[CHAINS] = {0}, imaginary_sums[CHAINS] = {0};
    int n = 0;
    for (; n + CHAINS * LANES <= count; n += CHAINS * LANES) {
        UNROLLED
        for (int chain = 0; chain < CHAINS; chain++) {
            int at = n + chain * LANES;
            Vector input = vector_load(samples + at);
            real_sums[chain] += input * vector_load(real + at);
            imaginary_sums[chain] += input * vector_load(imaginary + at);
        }
    }
    double real_sum = vector_sum(real_sums[0] + real_sums[1] + real_sums[2] + real_sums[3]);
    double imaginary_sum =
        vector_sum(imaginary_sums[0] + imaginary_sums[1] + imaginary_sums[2] + imaginary_sums[3]);
    for (; n < count; n++) {
        real_sum += samples[n] * real[n];
        imaginary_sum += samples[n] * imaginary[n];
    }
    return real_sum + I * imaginary_sum;
}

// One block of the ring is tabled, and turned from block to block in double precision, so nothing drifts.
void KERNEL(ring_add)(float *samples, int count, double complex amplitude, double complex pole) {
    enum { BLOCK = 256 };
    float real[BLOCK], imaginary[BLOCK];
    double complex step = cexp(pole), power = 1;
    for (int n = 0; n < BLOCK; n++, power *= step) {
        real[n] = creal(power);
        imaginary[n] = cimag(power);
    }
    for (int start = 0; start < count; start += BLOCK, amplitude *= power) {
        float a = creal(amplitude), b = cimag(amplitude);
        float *block = samples + start;
        int length = min_int(BLOCK, count - start), n = 0;
        for (; n + LANES <= length; n += LANES)
            vector_store(block + n, vector_load(block + n) +
                                        (a * vector_load(real + n) - b * vector_load(imaginary + n)));
        for (; n < length; n++)
            block[n] += a * real[n] - b * imaginary[n];
    }
}

void KERNEL(ring_powers)(SplitComplex powers, int count, double complex pole) {
    enum { STRIDE = 4 * SPLIT_MULTIPLE };
    double complex step = cexp(pole), power = 1;
    for (int n = 0; n < min_int(STRIDE, count); n++, power *= step) {
        powers.real[n] = creal(power);
        powers.imaginary[n] = cimag(power);
    }
    for (int n = STRIDE; n < count; n += DOUBLE_LANES) {
        Doubles real = *(Doubles *)(powers.real + n - STRIDE);
        Doubles imaginary = *(Doubles *)(powers.imaginary + n - STRIDE);
        *(Doubles *)(powers.real + n) = real * creal(power) - imaginary * cimag(power);
        *(Doubles *)(powers.imaginary + n) = real * cimag(power) + imaginary * creal(power);
    }
}

void KERNEL(ring_moments)(SplitComplex a, SplitComplex b, const double *weights, int count,
                          double complex moments[3]) {
    static const double FIRST_INDEXES[SPLIT_MULTIPLE] = {0, 1, 2, 3, 4, 5, 6, 7};
    Doubles index = *(const Doubles *)FIRST_INDEXES;
    Doubles real_sums[3] = {0}, imaginary_sums[3] = {0};
    for (int n = 0; n < count; n += DOUBLE_LANES, index += (double)DOUBLE_LANES) {
        Doubles a_real = *(Doubles *)(a.real + n), a_imaginary = *(Doubles *)(a.imaginary + n);
        Doubles b_real = *(Doubles *)(b.real + n), b_imaginary = *(Doubles *)(b.imaginary + n);
        Doubles real = a_real * b_real + a_imaginary * b_imaginary;
        Doubles imaginary = a_real * b_imaginary - a_imaginary * b_real;
        Doubles factor = *(const Doubles *)(weights + n);
        UNROLLED
        for (int p = 0; p < 3; p++, factor *= index) {
            real_sums[p] += factor * real;
            imaginary_sums[p] += factor * imaginary;
        }
    }
    UNROLLED
    for (int p = 0; p < 3; p++) {
        double real = 0, imaginary = 0;
        UNROLLED
        for (int lane = 0; lane < DOUBLE_LANES; lane++) {
            real += real_sums[p][lane];
            imaginary += imaginary_sums[p][lane];
        }
        moments[p] = real + I * imaginary;
    }
}

// Fourier transforms in double precision, through FFTW. Any thread but the audio thread.
#pragma once

#include <complex.h>
#include <stdbool.h>

// A real transform of one size, with its buffers. Each thread needs its own.
typedef struct {
    int size;
    double *time;         // `size` samples
    double complex *bins; // size / 2 + 1
    void *forward_plan, *inverse_plan;
    bool shares_plans;
} Fft;

// The buffers start at zero. NULL if there is not enough memory.
Fft *fft_create(int size);
void fft_destroy(Fft *fft);

// From `time` to `bins`.
void fft_forward(Fft *fft);

// From `bins` to `time`, scaled so that it undoes fft_forward. It overwrites `bins`.
void fft_inverse(Fft *fft);

// Transforms in place. The inverse is scaled so that it undoes the forward transform.
bool fft_complex(double complex *data, int size, bool inverse);

// The least power of two that is at least `count`.
int fft_size_for(int count);

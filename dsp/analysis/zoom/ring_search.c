#include "dsp/analysis/zoom/ring_search.h"

#include <string.h>

#define DECAY_RATIO 4.0 // between tries: a ring midway loses 11% of its energy
#define NEPERS_SEEN 6.0 // after which a window has closed

enum { SMALLEST_TRANSFORM = 128 };

static Fft *transform_for(RingSearch *search, int length) {
    int size = fft_size_for(max_int(SMALLEST_TRANSFORM, 3 * length));
    Fft **fft = &search->transforms[__builtin_ctz(size)];
    if (!*fft)
        *fft = fft_create(size);
    return *fft;
}

// The transform of the samples under a decaying window is their correlation with every ring of that decay.
// Their two parts are interleaved, so that one real transform of twice the size holds the complex one.
static double correlate(Fft *fft, const double complex *samples, const double *weights, int length,
                        double decay) {
    double window = 1, fall = exp(-decay), energy = 0;
    memset(fft->time, 0, sizeof(double) * fft->size);
    for (int n = 0; n < length; n++, window *= fall) {
        double weight = weights ? weights[n] * window : window;
        fft->time[2 * n] = weight * creal(samples[n]);
        fft->time[2 * n + 1] = weight * cimag(samples[n]);
        energy += weight * window;
    }
    fft_forward(fft);
    return energy;
}

// Bin k of the complex transform, for 0 <= k < size, with `turn` = exp(iπk / size).
static double complex unpack_bin(const Fft *fft, int k, double complex turn) {
    double complex direct = fft->bins[k], mirrored = conj(fft->bins[fft->size / 2 - k]);
    return (direct + mirrored + I * turn * (direct - mirrored)) / 2;
}

double ring_search(RingSearch *search, const double complex *samples, const double *weights, int count,
                   PoleRange range, ZoomRing *ring) {
    double most = 0;
    *ring = (ZoomRing){-range.slowest, 0};
    for (int try = 0; range.slowest * pow(DECAY_RATIO, try) <= range.fastest; try++) {
        double decay = range.slowest * pow(DECAY_RATIO, try);
        int length = (int)fmin(count, NEPERS_SEEN / decay + 1);
        Fft *fft = transform_for(search, length);
        if (!fft)
            return 0;
        double energy = correlate(fft, samples, weights, length, decay);
        int size = fft->size / 2, first = (int)ceil(range.lowest * size / TWO_PI);
        double complex step = cexp(I * M_PI / size), turn = cexp(I * M_PI * first / size);
        for (int k = first; k <= range.highest * size / TWO_PI; k++, turn *= step) {
            double complex bin = k < 0 ? unpack_bin(fft, k + size, -turn) : unpack_bin(fft, k, turn);
            if (complex_power(bin) > most * energy) {
                most = complex_power(bin) / energy;
                *ring = (ZoomRing){-decay + I * TWO_PI * k / size, bin / energy};
            }
        }
    }
    return most;
}

void ring_search_free(RingSearch *search) {
    for (int i = 0; i < COUNT_OF(search->transforms); i++)
        fft_destroy(search->transforms[i]);
    *search = (RingSearch){0};
}

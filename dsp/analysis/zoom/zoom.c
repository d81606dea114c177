#include "dsp/analysis/zoom/zoom.h"

#include "dsp/analysis/zoom/kernels.h"

#include <stdlib.h>

// A low-pass filter, turned so that it passes the band round `angle`. Filtering first and turning the few
// samples that are kept gives the same result as heterodyning every frame.
static void design_taps(int step, double angle, float *real, float *imaginary) {
    static const double WINDOW_SHAPE = 7.2; // of exp(β·(sqrt(1 - x²) - 1)), which is close to Kaiser's
    int reach = ZOOM_EDGE * step;
    double complex turn = cexp(-I * angle), carrier = 1;
    double complex sinc_turn = cexp(I * M_PI / step), sinc_phase = 1;
    for (int n = 0; n <= reach; n++, carrier *= turn, sinc_phase *= sinc_turn) {
        double x = (double)n / reach;
        double sinc = n ? cimag(sinc_phase) / (M_PI * n) : 1.0 / step;
        double tap = 2 * sinc * exp(WINDOW_SHAPE * (sqrt(1 - x * x) - 1));
        real[reach + n] = real[reach - n] = tap * creal(carrier);
        imaginary[reach + n] = tap * cimag(carrier);
        imaginary[reach - n] = -tap * cimag(carrier);
    }
}

bool zoom_create(Zoom *zoom, const Clip *clip, double hz, double half_width, double seconds, Error *error) {
    int step = (int)clamp(clip->rate / (ZOOM_OVERSAMPLING * half_width), 1, max_int(1, clip->frames));
    int reach = ZOOM_EDGE * step, taps = 2 * reach + 1;
    int count = (int)clamp(seconds * clip->rate, 0, clip->frames) / step;
    *zoom = (Zoom){calloc(count + 1, sizeof(double complex)), count, clip->rate / step, hz, half_width};
    float *real = malloc(sizeof(float) * 2 * taps);
    if (!real || !zoom->samples) {
        free(real);
        zoom_free(zoom);
        return fail_memory(error);
    }
    float *imaginary = real + taps;
    double angle = TWO_PI * hz / clip->rate;
    design_taps(step, angle, real, imaginary);

    // What the filter smears to before time 0 is folded back, so that a sudden start stays sudden.
    double complex turn = cexp(-I * angle * step), carrier = cexp(I * angle * step * (ZOOM_EDGE - 1));
    for (int n = 1 - ZOOM_EDGE; n < count; n++, carrier *= turn) {
        int start = n * step - reach, skipped = max_int(0, -start);
        int length = min_int(taps, clip->frames - start) - skipped;
        double complex sum = KERNEL_PICK(zoom_filter)(clip->samples + start + skipped, real + skipped,
                                                      imaginary + skipped, length);
        if (abs(n) < count)
            zoom->samples[abs(n)] += (n ? 1 : 2) * sum * carrier;
    }
    free(real);
    return true;
}

void zoom_free(Zoom *zoom) {
    free(zoom->samples);
    *zoom = (Zoom){0};
}

void ring_mix(ZoomRing ring, double factor, double complex *samples, int count) {
    double complex step = cexp(ring.pole), value = factor * ring.amplitude;
    for (int n = 0; n < count && complex_power(value) > 1e-60; n++, value *= step)
        samples[n] += value;
}

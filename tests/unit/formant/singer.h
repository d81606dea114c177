// Plays one formant voice for a test, and measures what it sings.
#pragma once

#include "dsp/base/units.h"
#include "dsp/voices/formant/kind.h"
#include "tests/unit/support/test.h"

#include <complex.h>

enum { RATE = 48000 };

typedef struct {
    void *patch, *voice;
    double rate;
    float params[MAX_PARAMS];
    float velocity, variation; // of the next note
    int frame;                 // of the engine's grid
} Singer;

// A formant profile with the given fields, in which ' stands for ". The caller deletes it.
struct cJSON *singer_profile(const char *format, ...) PRINTF_LIKE(1, 2);

// Takes `profile`. Parameters may be set before the note starts.
Singer singer_create(struct cJSON *profile, double rate);
void singer_destroy(Singer *singer);

void singer_start(Singer *singer, double hz, uint64_t seed);
void singer_set(Singer *singer, const char *name, float value);
void singer_release(Singer *singer);

// Goes on with another profile, which it takes.
void singer_carry_on(Singer *singer, struct cJSON *profile);

// `out` may be NULL.
void singer_sing(Singer *singer, float *out, int frames);

// Skips a quarter of a second, and returns the next half. It holds until the next call.
const float *singer_steady(Singer *singer);

// The amplitude and phase at `hz`, through a window whose side lobes are 92 dB down.
double complex tone_in(const float *samples, int frames, double rate, double hz);

// The amplitude at `hz` in what singer_steady returned.
double steady_tone(const Singer *singer, const float *samples, double hz);

// The RMS of what lies between two frequencies, and more than 10 Hz from every multiple of `pitch` unless
// that is 0.
double rms_in_band(const float *samples, int frames, double rate, double low, double high, double pitch);

double peak_of(const float *samples, int frames);

// The response of the plain prototype, `bandwidths` from its centre.
static inline double gaussian_response(double bandwidths) {
    return pow(4, -bandwidths * bandwidths);
}

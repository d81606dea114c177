// Plays one bell voice for a test, and compares it with sums of modes.
#pragma once

#include "dsp/base/units.h"
#include "dsp/models/bell_model.h"
#include "dsp/voices/bell/kind.h"
#include "dsp/voices/bell/params.h"
#include "tests/unit/support/test.h"

#include <complex.h>

enum { RATE = 48000, MOST_FRAMES = 4 * RATE };

// Table 1 of Esquef and Välimäki.
extern const Mode HANDBELL[6];

typedef struct {
    void *patch, *voice;
    double rate;
    float params[MAX_PARAMS];
    Note note;          // may be changed until the strike, like `params`
    int frame;          // of the engine's grid
    int longest_span;   // 0 for whole blocks
    const float *input; // indexed by `frame`, or NULL
} Ringer;

// A model that borrows `modes`.
BellModel bell_of(double pitch_hz, const Mode *modes, int count);

// For a note at the bell's pitch and velocity 1.
Ringer ringer_create(const BellModel *bell, double rate);
void ringer_destroy(Ringer *ringer);

void ringer_strike(Ringer *ringer);
void ringer_set(Ringer *ringer, int param, float value);
void ringer_release(Ringer *ringer);
void ringer_carry_on(Ringer *ringer, const BellModel *bell);
float ringer_level(Ringer *ringer);

// It reads the level now and then, as the engine does. `out` may be NULL.
void ringer_play(Ringer *ringer, float *out, int frames);

// Strikes, plays and destroys.
void ringer_play_note(Ringer *ringer, float *out, int frames);

// Adds the modes' formula from frame `first` on.
void add_modes(const Mode *modes, int count, double rate, int first, int frames, double *sum);

// The RMS of the difference from that formula, in dB from the formula's RMS.
double db_from_modes(const float *samples, const Mode *modes, int count, double rate, int first, int frames);

// The same between two sounds.
double db_apart(const float *samples, const float *reference, int frames);

// The phasor at frame 0 of the samples' part that rings like `mode`, seen through a window.
double complex phasor_in(const float *samples, int frames, double rate, const Mode *mode);

// The greatest difference of that order: 0 for the peak, and more to bring out clicks.
double greatest_difference(const float *samples, int frames, int order);

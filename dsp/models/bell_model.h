// A bell in physical units, the same at every sample rate. docs/reference/bells.md has the fields.
#pragma once

#include "dsp/base/clip.h"

enum { MAX_MODES = 512, MAX_EXCITATIONS = 16, MAX_IMPACTS = 8 };

#define MIN_MODE_HZ 1.0
#define MAX_MODE_HZ 96000.0
#define MIN_T60 0.001
#define MAX_T60 3600.0
#define MAX_RESIDUAL_SECONDS 0.1
#define MAX_BELL_ATTACK 0.05

// 10^(db/20) · 10^(-3t/t60) · sin(2π·hz·t + phase)
typedef struct {
    double hz, t60, db, phase;
} Mode;

typedef enum { BELL_MODAL, BELL_WAVEGUIDE } BellStructure;

typedef enum { EXCITE_IMPULSE, EXCITE_NOISE, EXCITE_MALLET, EXCITE_RESIDUAL } BellExcitationType;

// The clapper lands again.
typedef struct {
    double seconds, db; // from the first impact
} BellImpact;

// All zero is one impulse, for every velocity.
typedef struct {
    BellExcitationType type;
    int impact_count;
    BellImpact impacts[MAX_IMPACTS];
    double seconds;       // EXCITE_NOISE: the burst's T60. EXCITE_MALLET: the time of contact
    double velocity_tilt; // dB that the softest strike loses in each octave above the pitch
    double attack;        // seconds at the bell's pitch, over which a changed note fades in
    double velocity_low;
    double velocity_high; // 0 means 1

    // EXCITE_RESIDUAL: what is left of the recording's start once the modes are taken out of it, tapered.
    // An impulse starts the modes and this sounds beside them, so it stays right when they are edited.
    Clip residual;
    double residual_db;
} BellExcitation;

// It owns its modes and residuals, which come from malloc.
typedef struct {
    double pitch_hz;
    BellStructure structure;
    Mode *modes;
    int mode_count;
    BellExcitation excitations[MAX_EXCITATIONS];
    int excitation_count; // 0 means one impulse
} BellModel;

// What a profile gives when it names only the type.
BellExcitation bell_excitation_default(BellExcitationType type);

// Frees a model that came from malloc, with all that it owns. Accepts NULL.
void bell_model_destroy(BellModel *bell);

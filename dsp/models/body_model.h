// An instrument's body, in physical units; docs/reference/bodies.md gives the meaning of each field.
// Any thread but the audio thread.
#pragma once

#include "dsp/base/clip.h"
#include "dsp/base/curve.h"

enum { DEFAULT_BODY_ORDER = 250, MAX_BODY_ORDER = 4096, MAX_RESONANCE_EDITS = 64, MAX_IMPULSE_SECONDS = 2 };

#define DEFAULT_BODY_WARP 0.75

typedef enum { BODY_MODEL, BODY_MODIFY } BodyMethod;

// Indexed by BodyMethod, and ended by NULL.
extern const char *const BODY_METHOD_NAMES[];

// A peak between its feet: low_hz < hz < high_hz.
typedef struct {
    double hz, low_hz, high_hz;
} Resonance;

typedef struct {
    Resonance resonance;
    double db, shift_hz, widen;
} ResonanceEdit;

// The curves are dB against Hz.
typedef struct {
    BodyMethod method;
    int order;
    double warp;
    Curve response; // at least one point
    Clip impulse;   // may be empty for BODY_MODEL
    Curve edits, bands;
    int resonance_edit_count;
    ResonanceEdit resonance_edits[MAX_RESONANCE_EDITS];
} Body;

// Frees what it points to. Accepts a zeroed body.
void body_free(Body *body);

// What all the edits together add to the response, in dB.
double body_change_db(const Body *body, double hz);

// The response's peaks that stand at least `least_db` over both feet, from the lowest. Returns how many.
int body_find_resonances(const Body *body, double least_db, Resonance *found, int most);

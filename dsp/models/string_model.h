// A string in physical units, the same at every sample rate. docs/reference/strings.md has the fields.
#pragma once

#include "dsp/base/curve.h"
#include "dsp/models/bell_model.h"

enum {
    MAX_LOSS_ORDER = 16,
    MAX_DISPERSION_ORDER = 32,
    MAX_STRING_POINTS = 256, // of each curve
    MAX_BEATS = 48,
    MAX_KNOCK_MODES = 48,
};

#define MAX_INHARMONICITY 0.1
#define MAX_BEAT_HZ 50.0
#define MAX_KNOCK_SECONDS 3.0
#define STRING_IMPULSE_DB (-48.0) // at which an impulse starts each partial

typedef enum { STRING_IMPULSE, STRING_PLUCK, STRING_HAMMER, STRING_RECORDED } StringExcitationType;

// How a note is played, short of what was recorded.
typedef struct {
    StringExcitationType type;
    double position, hardness, softening, db;
    double brightening; // dB that the treble gains at a hardness of 2. At 0, hardness ends at 1
} StringTouch;

// A resonator beside one partial. Its figures are relative to that partial's.
typedef struct {
    int partial; // from 1
    double offset_hz, decay, db, phase;
} StringBeat;

// It owns its curves and its attack, which come from malloc.
typedef struct {
    double pitch_hz, inharmonicity;
    double release; // the damper's T60
    Curve decays;   // T60 against Hz
    Curve measured; // the same, as a fit found it
    int loss_order, dispersion_order;
    StringBeat beats[MAX_BEATS];
    int beat_count;
    StringTouch touch;

    // STRING_RECORDED
    Curve levels; // dB against Hz, for a note at `pitch_hz`
    Mode knock[MAX_KNOCK_MODES];
    int knock_count;
    Clip attack;
} StringModel;

// With every default, and no pitch or decays yet. NULL if there is not enough memory.
StringModel *string_model_create(void);

// Accepts NULL.
void string_model_destroy(StringModel *string);

// What a profile gives when it names only the type.
StringTouch string_touch_default(StringExcitationType type);

// The frequency of partial k over the fundamental's. k need not be whole.
double string_partial_ratio(double inharmonicity, double k);

// The distance between partials near partial k, over the fundamental.
double string_partial_spacing(double inharmonicity, double k);

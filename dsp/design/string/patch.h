// A string designed for one rate, over the whole keyboard.
#pragma once

#include "dsp/design/string/knock_sound.h"
#include "dsp/design/string/loop.h"
#include "dsp/design/string/pulse.h"

enum { KEY_SEMITONES = 3, MAX_KEYS = 40, MAX_KNOCKS = 2 };

// Notes beyond this and string_highest_key_hz take the nearest key, as bent notes do.
#define LOWEST_KEY_HZ 14.0

typedef struct {
    const KnockSound *sound; // NULL for none
    float gain, late_gain;   // at its start, and once only the first of them sounds
} PatchKnock;

typedef struct {
    // A blend has only this, its rate, and the greatest `beat_count` of its cells.
    struct StringGrid *grid;

    double rate, pitch_hz, inharmonicity;
    double release, longest_t60;
    Curve decays; // points into `decay_points`
    CurvePoint decay_points[MAX_STRING_POINTS];
    StringBeat beats[MAX_BEATS];
    double complex beat_gains[MAX_BEATS]; // their `db` and `phase`
    double beat_offsets[MAX_BEATS];       // their `offset_hz` over `pitch_hz`
    int beat_count;
    StringTouch touch;

    // STRING_RECORDED
    StringPulse pulse;
    KnockSound own_knock;
    PatchKnock knocks[MAX_KNOCKS]; // its own, or those of the strings that it lies between

    // KEY_SEMITONES apart, and one of them at `pitch_hz`.
    int key_count;
    StringKey keys[];
} StringPatch;

// ---- Any thread but the audio thread

// NULL on failure.
StringPatch *string_patch_design(const StringModel *string, double rate, Remarks *remarks, Error *error);

// A patch for notes near `hz` alone, with no knock. `stiffness` is as for dispersion_design.
StringPatch *string_patch_design_key(const StringModel *string, double hz, double rate, Dispersion *stiffness,
                                     Error *error);

// It leaves `grid` to its owner.
void string_patch_destroy(StringPatch *patch);

// Remarks on what its own note misses of the model.
void string_patch_judge(const StringPatch *patch, const StringModel *string, Remarks *remarks);

double string_highest_key_hz(double rate);

typedef struct {
    double hz, t60;
} StringPartial;

// The partials that a note's loop really has, from the fundamental up. Returns how many it found.
int string_patch_partials(const StringPatch *patch, double hz, StringPartial *partials, int most);

// The T60 that a note's loop gives to a partial at `at_hz`.
double string_patch_t60(const StringPatch *patch, double hz, double at_hz);

// ---- Any thread

// The nearest pitch that a string can play.
double string_patch_playable(const StringPatch *patch, double hz);

const StringKey *string_patch_key(const StringPatch *patch, double hz);

// `decay` is the factor on decay times, and `damper` how hard the damper presses, from 0 to 1.
LoopSpec string_patch_spec(const StringPatch *patch, double hz, double decay, double damper);

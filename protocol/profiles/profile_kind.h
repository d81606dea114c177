// What ties a profile's `kind` to its model, its voices and its fit. A new kind is one of these, and a row
// in kinds.c. Any thread but the audio thread, several at once.
#pragma once

#include "dsp/analysis/fit.h"
#include "dsp/voices/effect_kind.h"
#include "protocol/json/json.h"

#include <stdio.h>

enum { PROFILE_FORMAT = 1 };

#define PITCH_FIELD ((NumberField){"pitch_hz", MIN_NOTE_HZ, MAX_NOTE_HZ})

typedef struct {
    const char *name;
    const ParamSet *params;

    // Checks every field but `format` and `kind`, and ignores those it does not know. The model does not
    // point into `json`. NULL on failure.
    void *(*decode)(const cJSON *json, Error *error);
    void (*destroy)(void *model);

    // The fields that `decode` reads, as json/outline.h writes them. Any other gets a warning.
    const char *outline;

    // The field in which a single profile of this kind lists the others that it morphs through; or NULL.
    const char *morphs_field;

    // A kind has voices, and then a `pitch_hz`, or else it is an effect.
    const VoiceKind *(*voice)(const void *model);
    const EffectKind *effect;

    // What the design really gives at that rate, for a note at `hz`: the curves that the editor draws.
    cJSON *(*achieved)(const void *model, double rate, double hz, Error *error);

    // Prints the model as a table.
    void (*show)(const void *model, FILE *out);

    // Returns the whole profile, begun with profile_json_create. NULL on failure.
    cJSON *(*fit)(const Fit *fit, Error *error);
    TakeShape take;

    // For a kind with voices: the take's note, in a small part of a fit's time. The fit's pitch is a claim,
    // which it follows only if the sound bears it out.
    bool (*hear)(const Fit *fit, double *hz, Error *error);
} ProfileKind;

// The kinds in order; NULL past the last.
const ProfileKind *profile_kind_at(int index);

// In any letter case. NULL if there is none.
const ProfileKind *profile_kind_named(const char *name);

// {"format": 1, "kind": KIND}
cJSON *profile_json_create(const char *kind);

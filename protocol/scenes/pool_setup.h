// A pool as a scene describes it; see docs/reference/scenes.md. Any thread but the audio thread.
#pragma once

#include "dsp/mix/panner.h"
#include "dsp/voices/params.h"
#include "protocol/base/limits.h"
#include "protocol/json/json.h"
#include "protocol/scenes/sympathy.h"
#include "protocol/text/names.h"

#include <string.h>

enum { INPUT_BY_KIND = -1 };

typedef char StoredName[MAX_STORED_NAME + 1];

typedef struct {
    char name[MAX_POOL_NAME + 1];
    StoredName profile;
    StoredName body; // "" for none
    int morph_count;
    StoredName morphs[MAX_MORPHS];
    bool are_vowels; // they are listed under that name, and count only while the pool sings
    int voices;
    int input; // from 1, 0 for none, or INPUT_BY_KIND
    Outputs outputs;
    Sympathy sympathy;
} PoolSetup;

bool pool_name_check(const char *name, Error *error);

// Checks the names, and sets the rest to its defaults.
bool pool_setup_init(PoolSetup *setup, const char *name, const char *profile, Error *error);

// Copies a profile's name, if it is short enough to be one.
bool stored_name_set(StoredName name, const char *text, Error *error);

// `channel` is from 1.
bool outputs_add(Outputs *outputs, double channel, Error *error);

// All of a pool's fields but `params` and `tuning`.
bool pool_setup_from_json(PoolSetup *setup, const cJSON *json, Error *error);
cJSON *pool_setup_to_json(const PoolSetup *setup);

// `json` is an object of names and numbers, or NULL. The parameters that it leaves out are set to their
// initial values.
bool pool_params_from_json(const ParamSet *set, const cJSON *json, float *values, Error *error);

// With `all`, also those that stand at their initial values, and the pedal.
cJSON *pool_params_to_json(const ParamSet *set, const float *values, bool all);

// The index of a parameter; -1 with a message that names the nearest, or lists some that there are.
int param_named(const ParamSet *set, const char *name, Error *error);

// The shortest decimal that gives this float.
double param_to_number(float value);

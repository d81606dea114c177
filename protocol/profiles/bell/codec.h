// Between a bell's profile and its model. Any thread but the audio thread.
#pragma once

#include "dsp/models/bell_model.h"
#include "protocol/json/json.h"

// The words for BellStructure and BellExcitationType, each list ending with NULL.
extern const char *const bell_structure_names[], *const bell_excitation_names[];

#define MODE_OUTLINE "hz t60 db phase"

extern const char bell_outline[];

// NULL on failure. Free the model with bell_model_destroy.
BellModel *bell_profile_decode(const cJSON *json, Error *error);

// The whole profile, with figures rounded well past what can be heard and defaults left out.
// NULL if there is not enough memory.
cJSON *bell_profile_encode(const BellModel *bell);

// One item of a list of modes. Optional fields that are absent leave `mode` as it was.
bool bell_mode_decode(const cJSON *json, Mode *mode, Error *error);
void bell_mode_append(cJSON *list, const Mode *mode);

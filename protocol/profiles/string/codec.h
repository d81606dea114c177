// Between a string's profile and its model. Any thread but the audio thread.
#pragma once

#include "dsp/models/string_model.h"
#include "protocol/json/json.h"

// The words for StringExcitationType, ending with NULL.
extern const char *const string_excitation_names[];

extern const char string_outline[];

// NULL on failure. Free the model with string_model_destroy.
StringModel *string_profile_decode(const cJSON *json, Error *error);

// The whole profile, with figures rounded well past what can be heard. NULL if there is not enough memory.
cJSON *string_profile_encode(const StringModel *string);

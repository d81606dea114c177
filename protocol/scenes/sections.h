// The scene's sections for tuning and speakers; see docs/reference/scenes.md. Any thread but the audio
// thread.
#pragma once

#include "dsp/mix/panner.h"
#include "dsp/tuning/tuning.h"
#include "protocol/json/json.h"

enum { SCENE_FORMAT = 1 };

// {"scl": TEXT, "kbm": TEXT}, without those that are NULL or empty.
cJSON *tuning_json_create(const char *scl, const char *kbm);

bool tuning_from_json(Tuning *tuning, const cJSON *json, Error *error);

bool speakers_from_json(SpeakerLayout *layout, const cJSON *json, Error *error);

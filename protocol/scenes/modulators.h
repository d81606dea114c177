// A pool's modulators as a scene holds them; see docs/guides/motion.md. Any thread but the audio thread.
#pragma once

#include "dsp/mix/modulator.h"
#include "dsp/voices/params.h"
#include "protocol/json/json.h"

#define MODULATORS_OUTLINE "modulators(param shape hz depth spread)"

bool modulation_shape_named(const char *name, ModulationShape *shape, Error *error);

// `json` is a list, or NULL. It sets one Modulation for each parameter of the set.
bool modulators_from_json(const ParamSet *set, const cJSON *json, Modulation *modulations, Error *error);

// Adds the field `modulators` to a pool, if it has any.
void modulators_to_json(const ParamSet *set, const Modulation *modulations, cJSON *pool);

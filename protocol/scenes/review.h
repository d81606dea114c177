// Slips in a scene that do not keep it from loading; see docs/reference/scenes.md. Any thread but the audio
// thread.
#pragma once

#include "protocol/autoplay/plan.h"

// Remarks on fields that nothing reads. `scene` may hold as little as one section.
void scene_review_fields(const cJSON *scene, Remarks *remarks);

// Gives a stored scene, which the caller deletes. NULL on failure.
typedef cJSON *SceneReader(void *context, const char *name, Error *error);

// Remarks on the pools, parameters and scenes that the `midi` section and the plan name, and that are
// missing. A pool is not missing if they add it, or load a scene that has it. `plan` may be NULL.
void scene_review_names(const cJSON *scene, const AutoPlan *plan, SceneReader *reader, void *context,
                        Remarks *remarks);

// Copies into a captured scene what the user keeps in the file that it replaces.
void scene_carry_unknown(const cJSON *old, cJSON *scene);

// Renders a few notes of a profile on a scene of their own, which nothing else hears or disturbs. It designs
// and renders, so it is for the builder's threads.
#pragma once

#include "dsp/base/clip.h"
#include "protocol/json/json.h"
#include "protocol/profiles/profile.h"

// `notes` is the list that /profiles/render takes. `effect` is a body or a room, or NULL. The caller frees
// the clip's samples, also after a failure.
bool phrase_render(Profile *voice, Profile *effect, const cJSON *notes, Clip *clip, Error *error);

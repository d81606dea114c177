// Finds the fields of a document that nothing reads. Any thread but the audio thread.
//
// An outline lists the known fields. One that holds an object, or a list of them, is followed by its own:
//     "pitch_hz modes(hz t60) excitation(type impacts(seconds db))"
// A `description`, `credit` or `comment`, and a name that starts with "_", is the user's own at any level.
#pragma once

#include "protocol/json/json.h"

// Remarks once on each unknown field, with its place and with what was likely meant.
void outline_review(const char *outline, const cJSON *json, Remarks *remarks);

// Copies the fields of `old` that the outline does not know into the same places of `json`. Two items of a
// list are the same place if they agree in the field that the outline gives first.
void outline_carry_unknown(const char *outline, const cJSON *old, cJSON *json);

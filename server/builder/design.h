// Designs a profile for one rate. Any thread but the audio thread.
#pragma once

#include "protocol/profiles/profile.h"
#include "server/engine/design.h"

// NULL on failure. `remarks` may be NULL.
Design *design_create(Profile *profile, double rate, Remarks *remarks, Error *error);

// The profile that design_create was given, and its json_hash, by which a design may be found again.
Profile *design_profile(const Design *design);
uint64_t design_identity(const Design *design);

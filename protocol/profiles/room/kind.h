// The room as a kind of profile. It is an effect that all pools share, and so no pool's profile or body.
#pragma once

#include "protocol/profiles/profile_kind.h"

extern const ProfileKind room_profile_kind;

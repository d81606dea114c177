// A room's profile, to and from its model. Any thread but the audio thread.
#pragma once

#include "dsp/models/room_model.h"
#include "protocol/json/json.h"

extern const char room_outline[];

// Both are NULL on failure, the second for want of memory.
RoomModel *room_profile_decode(const cJSON *json, Error *error);
cJSON *room_profile_encode(const RoomModel *room);

#include "dsp/models/room_model.h"

#include <math.h>
#include <stdlib.h>

RoomModel *room_model_create(void) {
    RoomModel *room = malloc(sizeof *room);
    if (room)
        *room = (RoomModel){.size = DEFAULT_ROOM_SIZE, .pre_delay = DEFAULT_PRE_DELAY};
    return room;
}

void room_model_destroy(RoomModel *room) {
    if (!room)
        return;
    free(room->decays.points);
    free(room->measured.points);
    free(room->colour.points);
    free(room);
}

double room_middle_t60(const RoomModel *room) {
    double longest = 0;
    for (int hz = 250; hz <= 2000; hz *= 2)
        longest = fmax(longest, curve_at(&room->decays, hz));
    return longest;
}

#include "dsp/design/room/delays.h"

#include "dsp/base/random.h"
#include "dsp/voices/voice_kind.h"

#define SPEED_OF_SOUND 343.0
#define MOST_DB_A_CROSSING 7.0 // with more, the tail would fall in audible steps

// As shares of the time in which sound crosses the room.
#define SHORTEST_LINE 0.62
#define LONGEST_LINE 1.5
#define INPUT_SPREAD 0.3

enum { SEED = 1 };

double room_playing_size(const RoomModel *room) {
    return clamp(SPEED_OF_SOUND * room_middle_t60(room) * MOST_DB_A_CROSSING / 60, MIN_ROOM_SIZE, room->size);
}

// One place from 0 to 1 in each of ROOM_LINES equal parts, in any order: irregular, but with no long gap.
static void scatter(Random *random, double *places) {
    for (int i = 0; i < ROOM_LINES; i++) {
        int other = random_below(random, i + 1);
        places[i] = other < i ? places[other] : 0;
        places[other] = (i + random_between(random, 0.1, 0.9)) / ROOM_LINES;
    }
}

// Lengths in an uneven geometric series share no period, which would be heard as flutter.
void room_delays_design(const RoomModel *room, double rate, RoomDelays *delays) {
    Random random = {SEED};
    double crossing = room_playing_size(room) / SPEED_OF_SOUND * rate, places[ROOM_LINES];
    for (int i = 0, least = BLOCK_FRAMES; i < ROOM_LINES; least = delays->lines[i++] + 1) {
        double place = (i + random_between(&random, 0.2, 0.8)) / ROOM_LINES;
        delays->lines[i] =
            max_int(least, (int)lround(crossing * SHORTEST_LINE * pow(LONGEST_LINE / SHORTEST_LINE, place)));
    }
    int pre_delay = max_int(0, (int)lround(room->pre_delay * rate) - BLOCK_FRAMES);
    scatter(&random, places);
    for (int i = 0; i < ROOM_LINES; i++)
        delays->inputs[i] = pre_delay + (int)lround(places[i] * INPUT_SPREAD * crossing);
    for (int set = 0; set < ROOM_TAP_SETS; set++) {
        scatter(&random, places);
        for (int i = 0; i < ROOM_LINES; i++)
            delays->taps[set][i] = (int)lround(places[i] * delays->lines[i]);
    }
}

#include "dsp/base/tournament.h"

static uint64_t highest(const uint64_t *scores, int count) {
    uint64_t most = 0;
    for (int at = 0; at < count; at++)
        most = scores[at] > most ? scores[at] : most;
    return most;
}

static int place_of(const uint64_t *scores, uint64_t score) {
    int at = 0;
    while (scores[at] != score)
        at++;
    return at;
}

void tournament_set(const Tournament *tournament, int at, uint64_t score) {
    uint64_t *best = &tournament->best[at / TOURNAMENT_GROUP];
    uint64_t before = tournament->scores[at];
    tournament->scores[at] = score;
    if (score > *best)
        *best = score;
    else if (before == *best && score < before)
        *best = highest(tournament->scores + at - at % TOURNAMENT_GROUP, TOURNAMENT_GROUP);
}

int tournament_winner(const Tournament *tournament, int count) {
    uint64_t most = highest(tournament->best, (count + TOURNAMENT_GROUP - 1) / TOURNAMENT_GROUP);
    if (most == 0)
        return -1;
    int first = place_of(tournament->best, most) * TOURNAMENT_GROUP;
    return first + place_of(tournament->scores + first, most);
}

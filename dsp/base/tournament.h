// Finds the highest of many changing scores without reading them all, by keeping the best of each group.
// Threads may set scores at once, each within groups of its own.
#pragma once

#include <stdint.h>

enum { TOURNAMENT_GROUP = 64 };

// The owner supplies both, zeroed and for a whole number of groups. A score of 0 takes no part.
typedef struct {
    uint64_t *scores;
    uint64_t *best; // one for each group
} Tournament;

void tournament_set(const Tournament *tournament, int at, uint64_t score);

// The first place with the highest score, or -1. All scores from `count` on are 0.
int tournament_winner(const Tournament *tournament, int count);

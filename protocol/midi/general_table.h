// Which shipped profiles stand in for each program of General MIDI. Any thread.
#pragma once

enum { MAX_GENERAL_POOLS = 64 }; // more than the table names

// A pool, and the keys that it plays. Parts that share a pool's name set it up alike.
typedef struct {
    const char *pool;
    int low, high, transpose;
    const char *profile; // NULL if it is named as the pool is
    const char *body;
    struct {
        const char *name;
        double value;
    } params[3];
} Part;

// Its parts do not overlap, and end with one that has no pool.
typedef struct {
    Part parts[6];
} Ensemble;

extern const Ensemble general_drums;

// Of a program from 0 to 127. It plays every key.
const Ensemble *general_ensemble(int program);

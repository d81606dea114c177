// What belfry render is asked to play: it sets the session up, and gives the score.
#pragma once

#include "protocol/score/score.h"
#include "server/commands/session.h"

#include <limits.h>

// Any may be NULL.
typedef struct {
    const char *file; // a score, a MIDI file, a profile or a scene
    const char *profile, *scene, *input, *scl, *kbm;
} PieceSources;

// Zero it to begin, and free its score.
typedef struct {
    Score score;
    char place[PATH_MAX + 16]; // what messages call the score's lines
    bool wants_impulse;        // a body or a room with no input
    bool wants_mono;           // the input goes to one pool, so its channels are averaged
    bool endless;              // a scene by itself
    bool misused;              // the failure lies in the command line
} Piece;

bool piece_load(Piece *piece, Session *session, const PieceSources *sources, Error *error);

// Lifts every key and pedal.
void piece_release(Session *session);

// Runs a session as fast as it can go, on the calling thread, and plays scores on it.
#pragma once

#include "protocol/score/score.h"
#include "server/commands/session.h"

enum { MAX_RENDER_BLOCK = 8192 };

typedef struct {
    int block; // frames in each run of the engine, though never more than a tenth of a second

    // The live input, if `input_channels` is not 0. It fills `interleaved` with `frames` frames.
    bool (*read_input)(void *context, float *interleaved, int frames, Error *error);
    void *context;
    int input_channels;
} ScorePlayerOptions;

typedef struct ScorePlayer ScorePlayer;

// The session was made with `offline` set, keeps its rate, and outlives this. NULL on failure.
ScorePlayer *score_player_create(Session *session, const ScorePlayerOptions *options, Error *error);

// Destroy the session first if commands may still be scheduled. Accepts NULL.
void score_player_destroy(ScorePlayer *player);

// Plays `score` from the present frame on, in place of any other. It must stay until it has been played.
// Errors start with "`place` N", as in "piece.score: line 3".
void score_player_play(ScorePlayer *player, const Score *score, const char *place);

// The frame of the score's last event, counting what /after and /at-frame put off.
uint64_t score_player_last_event(const ScorePlayer *player);

// The most frames that one step takes: a whole number of blocks.
int score_player_step_frames(const ScorePlayer *player);

// Renders from 0 to score_player_step_frames frames. `interleaved` may be NULL. False once a line is refused.
bool score_player_step(ScorePlayer *player, int frames, float *interleaved, Error *error);

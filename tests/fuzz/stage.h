// An offline session for what a parser accepted, since a value can pass a parser and still harm what plays
// it. Its profiles are "bell", "string", "voice", "body" and "room", and its callers may not write files.
#pragma once

#include "server/commands/score_player.h"

typedef struct {
    Session *session;
    ScorePlayer *player;
} Stage;

// Writes the profiles into the current folder, which must be a scratch one. Once, before the rest.
void stage_write_profiles(void);

// With no pools.
void stage_open(Stage *stage, double rate);

// Accepts a zeroed stage.
void stage_close(Stage *stage);

// False if it is refused. A query's answer must print as JSON that reads back.
bool stage_run(Stage *stage, const Command *command, When when);

// The same, but it first opens a zeroed stage, with a pool "a" of bells, unless the address cannot be a
// command's.
void stage_offer(Stage *stage, const Command *command, When when);

// Renders a few steps, whose samples must be finite.
void stage_listen(Stage *stage, int steps);

// Plays the first moments of a score, and then the rest of its lines at once.
void stage_play(Stage *stage, const Score *score);

// Loads a scene's bytes. False if they are refused.
bool stage_load_scene(Stage *stage, const void *bytes, size_t size);

// What the session would save must load again, and then save as the same.
void stage_require_scene_returns(Stage *stage);

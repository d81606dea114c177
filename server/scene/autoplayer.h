// Plays a plan's loops and chimes, and the scores that its timetable starts, a little ahead of the engine.
// For the control thread, outside any handler.
//
// Times are in the player's own seconds, which count the engine's frames, and so outlast a change of rate.
#pragma once

#include "protocol/autoplay/plan.h"
#include "server/scene/context.h"
#include "server/scene/origin.h"

#define LOOKAHEAD_SECONDS 0.2

// Where its commands go, like any other sender's.
typedef struct {
    bool (*send)(void *context, const Command *command, When when, Origin origin); // false if it is refused
    bool (*is_waiting)(void *context); // one of them waits for a build, or is loading a scene
    void *context;
} CommandOutput;

typedef struct {
    const Score *score;  // NULL when it is not playing
    int next, count;     // lines; the playback ends after them
    double start, every; // `every` is 0 to play once
} Playback;

// Zero it, and set the first two fields.
typedef struct {
    SceneContext *context;
    CommandOutput output;
    uint64_t origin_frame;
    double origin_seconds, rate;

    const AutoPlan *plan; // NULL while it is stopped
    double start;
    double sent_until;
    Playback playbacks[2 * MAX_PLAYERS]; // the loops first
    const Score *latest;                 // the score of the last line that it sent
    Wind winds[MAX_PLAYERS];
    uint64_t notes;
} Autoplayer;

// Call it for each new engine.
void autoplayer_follow_engine(Autoplayer *player);

double autoplayer_now(const Autoplayer *player);
When autoplayer_when(const Autoplayer *player, double seconds);

// The plan must last until the player is stopped.
void autoplayer_start(Autoplayer *player, const AutoPlan *plan, double seconds);

// Releases the notes that its scores hold, after the last that it has sent.
void autoplayer_stop(Autoplayer *player);

// Plays the first `count` lines once. It is left out while MAX_PLAYERS others still play.
void autoplayer_add(Autoplayer *player, const Score *score, int count, double seconds);

// Sends what falls before that time.
void autoplayer_run(Autoplayer *player, double until);

static inline bool autoplayer_send(const Autoplayer *player, const Command *command, When when,
                                   Origin origin) {
    origin.autoplay = true;
    return player->output.send(player->output.context, command, when, origin);
}

static inline bool autoplayer_is_waiting(const Autoplayer *player) {
    return player->output.is_waiting(player->output.context);
}

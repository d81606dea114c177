// Plays a plan's loops and chimes, and the scores that its timetable starts, a little ahead of the engine.
// For the control thread, outside any handler.
//
// Times are in the player's own seconds, which count the engine's frames, and so outlast a change of rate.
#pragma once

#include "protocol/autoplay/plan.h"
#include "server/session/state.h"

#define LOOKAHEAD_SECONDS 0.2

typedef struct {
    const Score *score;  // NULL when it is not playing
    int next, count;     // lines; the playback ends after them
    double start, every; // `every` is 0 to play once
    bool played_midi;
} Playback;

// Zero it to begin.
typedef struct {
    uint64_t origin_frame;
    double origin_seconds, rate;

    const AutoPlan *plan; // NULL while it is stopped
    double start;
    double sent_until;
    Playback playbacks[2 * MAX_PLAYERS]; // the loops first
    Wind winds[MAX_PLAYERS];
    uint64_t notes;
    const Score *playing_midi; // the score whose /midi line is being run, or NULL
} Autoplayer;

// Call it for each new engine.
void autoplayer_follow_engine(Autoplayer *player, Session *session);

double autoplayer_now(const Autoplayer *player, Session *session);
When autoplayer_when(const Autoplayer *player, double seconds);

// The plan must last until the player is stopped.
void autoplayer_start(Autoplayer *player, const AutoPlan *plan, double seconds);

// Releases the notes that its scores hold, after the last that it has sent.
void autoplayer_stop(Autoplayer *player, Session *session);

// Plays the first `count` lines once. It is left out while MAX_PLAYERS others still play.
void autoplayer_add(Autoplayer *player, const Score *score, int count, double seconds);

// Sends what falls before that time.
void autoplayer_run(Autoplayer *player, Session *session, double until);

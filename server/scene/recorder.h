// Records the output: one take at a time, while earlier ones may still be closing. For the control thread.
#pragma once

#include "server/scene/context.h"

typedef struct LiveTake LiveTake;

// Zero it, and set the context.
typedef struct {
    SceneContext *context;
    LiveTake *takes;   // whose files are open, or that a command holds
    LiveTake *present; // the one that has not been stopped; or NULL
    double seconds;    // of the last take that was closed
    bool halted;

    // Why the last take ended by itself, until a stop has heard it or another begins.
    bool interrupted;
    Error interruption;
} Recorder;

// A take to be opened and started, which the caller holds until recorder_let_go. NULL on failure.
LiveTake *recorder_prepare(Recorder *recorder, const char *name, Error *error);
void recorder_start(Recorder *recorder, LiveTake *take, When when);

// Leaves the take that ends in *take, for the caller to hold; NULL if there is none. False if the last one
// had ended by itself.
bool recorder_stop(Recorder *recorder, When when, LiveTake **take, Error *error);

// Accepts NULL.
void recorder_let_go(Recorder *recorder, LiveTake *take);

// Whether the file of that name may still grow.
bool recorder_is_writing(const Recorder *recorder, const char *name);

// The length of the present take, or else of the last.
double recorder_seconds(const Recorder *recorder);

// While no driver runs the engine, a take that was stopped does not wait for the frame of its end.
void recorder_set_halted(Recorder *recorder, bool halted);

// Reports takes that have ended or lost sound.
void recorder_tick(Recorder *recorder);

// Completes every file. No driver may be running the engine.
void recorder_close(Recorder *recorder);

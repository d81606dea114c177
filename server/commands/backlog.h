// The commands that have arrived and not ended, and each /sync that waits for them. For the control thread.
#pragma once

#include "server/commands/lanes.h"
#include "server/commands/schedule.h"
#include "server/scene/context.h"

typedef struct Sync Sync;

// Zero it and TAILQ_INIT `claims` to begin.
typedef struct {
    Claims claims;
    SenderLanes lanes;
    CommandSchedule schedule;
    Sync *syncs, **syncs_end;
    int sync_count;
    uint64_t
        panic_serial; // what would start a sound, or is for later, is discarded if it arrived before this
    uint64_t dropped; // commands lost before they reached the engine
} Backlog;

// Answers the call, with its first argument, once all that arrived before it has taken effect.
bool backlog_add_sync(Backlog *backlog, const Call *call, Error *error);
void backlog_answer_syncs(Backlog *backlog, const SceneContext *context);

// For a new engine, whose events have other serials.
void backlog_restart_syncs(Backlog *backlog);

// Discards what waits in lanes and in the schedule, and refuses each /sync.
void backlog_cancel(Backlog *backlog);

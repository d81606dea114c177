// What plays by itself: the scene's `auto` section, the time of day, and when the player plays.
// For the control thread.
#pragma once

#include "server/scene/autoplayer.h"
#include "server/store/profile_store.h"

// Zero it, and set the player's first fields, `plan` and `start_time`.
typedef struct {
    Autoplayer player;
    AutoPlan *plan;
    AutoPlan *next_plan; // it takes over at the next tick, since a line of `plan` may be what brought it
    double begins;       // when it is to start, in the player's seconds
    double start_time;   // in a render: the time of the first frame, in seconds since 1970; or 0
    bool paused, quiet;

    time_t checked;  // the last second that the timetable has seen; 0 before the first
    bool unfinished; // its commands have been sent, and its other entries wait for them
    long utc_offset;
    CatchUp owed;   // as soon as the timetable runs
    When owed_from; // the time of the scene load that it must follow
} Autoplay;

void autoplay_close(Autoplay *autoplay);
void autoplay_tick(Autoplay *autoplay);

// Reads a section and its files, so it is for the builder's threads. It takes `json`. `folder` is that of the
// scene's file, or NULL. NULL on failure.
AutoPlan *autoplay_read(cJSON *json, const Store *store, const char *folder, Remarks *remarks, Error *error);

// Both take the plan: one that was set by itself, and a scene's.
void autoplay_set(Autoplay *autoplay, AutoPlan *plan);
void autoplay_load(Autoplay *autoplay, AutoPlan *plan, When when, Origin origin);

static inline const AutoPlan *autoplay_plan(const Autoplay *autoplay) {
    return autoplay->next_plan ? autoplay->next_plan : autoplay->plan;
}

void autoplay_pause(Autoplay *autoplay, bool paused);

// A panic leaves nothing to release.
void autoplay_panic(Autoplay *autoplay);

// True only if there is something that would play.
bool autoplay_is_paused(const Autoplay *autoplay);

// The answer of /auto/status. NULL if there is not enough memory.
cJSON *autoplay_status(const Autoplay *autoplay);

// The room that all pools share, as the control thread knows it. A change of it is planned on the control
// thread, built on any, and committed on the control thread. No other change of the room may come in between.
#pragma once

#include "protocol/scenes/renaming.h"
#include "server/scene/context.h"
#include "server/scene/library.h"
#include "server/scene/staleness.h"

// Zero it, and set the context.
typedef struct {
    SceneContext *context;
    StoredName name; // empty for none
    Design *design;
    bool hears_input; // in place of the pools, as for a render of a room by itself
    bool unbuilt;     // the engine is new, and has no room yet
    Staleness stale;
} LiveRoom;

// Marks it stale, for a new engine.
void live_room_restore(LiveRoom *live);

// As pools_follow_profile.
void live_room_follow_profile(LiveRoom *live, const Renaming *change);

typedef struct {
    StoredName name; // the caller sets this; empty for none
    bool keeps;      // and this, to design what it has for a new engine, and not look the name up

    RoomRole role;
    double rate;
    bool trial;
    Design *old_design, *design;
    Resource *resource;
} RoomChange;

// A `trial` leaves out the memory for the lines, and cannot be committed.
void room_change_plan(RoomChange *change, const LiveRoom *live, bool trial);

// `remarks` may be NULL.
bool room_change_build(RoomChange *change, Library *library, Remarks *remarks, Error *error);

void room_change_commit(RoomChange *change, LiveRoom *live, When when);

// Frees what it still holds, at any stage. It takes a RoomChange.
void room_change_discard(void *opaque);

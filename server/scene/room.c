#include "server/scene/room.h"

#include "protocol/profiles/room/kind.h"
#include "protocol/text/names.h"

static void set_name(LiveRoom *live, const char *name) {
    if (strcmp(live->name, name) == 0)
        return;
    snprintf(live->name, sizeof live->name, "%s", name);
    live->context->unsaved = true;
    scene_announce_text(live->context, "/master/room", name);
}

void live_room_restore(LiveRoom *live) {
    live->unbuilt = true;
    live->stale.aspects |= live->design ? NEW_ENGINE : 0;
}

void live_room_follow_profile(LiveRoom *live, const Renaming *change) {
    if (!renaming_concerns(change, live->name))
        return;
    if (change->to)
        set_name(live, change->to);
    else
        live->stale.aspects |= RELOAD_PROFILE;
}

void room_change_plan(RoomChange *change, const LiveRoom *live, bool trial) {
    change->role = live->hears_input                       ? ROOM_HEARS_INPUT
                   : names_equal(live->name, change->name) ? ROOM_EDITS
                                                           : ROOM_REPLACES;
    change->rate = engine_config(live->context->engine)->rate;
    change->trial = trial;
    change->old_design = design_retain(live->design);
}

bool room_change_build(RoomChange *change, Library *library, Remarks *remarks, Error *error) {
    if (!*change->name)
        return true;
    change->design =
        change->keeps
            ? design_cache_get(&library->designs,
                               &(DesignOrder){design_profile(change->old_design), .rate = change->rate}, NULL,
                               error)
            : library_design(library, change->name, NULL, change->rate, remarks, error);
    if (!change->design)
        return false;
    const ProfileKind *kind = design_profile(change->design)->kind;
    if (kind != &room_profile_kind)
        return fail(error, "\"%s\" is a %s, not a room", change->name, kind->name);
    return change->trial || (change->resource = room_create(change->design, change->role)) ||
           fail_memory(error);
}

// The same design goes on as it is, so that a scene with the same room does not disturb its tail.
void room_change_commit(RoomChange *change, LiveRoom *live, When when) {
    if (change->design != live->design || (change->design && (live->unbuilt || live->hears_input))) {
        scene_send(live->context, &(Event){EVENT_ROOM, .when = when, .resource = change->resource});
        change->resource = NULL;
    }
    design_release(live->design);
    live->design = design_retain(change->design);
    live->unbuilt = false;
    set_name(live, change->name);
}

void room_change_discard(void *opaque) {
    RoomChange *change = opaque;
    design_release(change->old_design);
    design_release(change->design);
    resource_destroy(change->resource);
}

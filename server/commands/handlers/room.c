// Choosing the room, and keeping it up to date.
#include "server/commands/handlers/handlers.h"

static bool build(Request *request, Error *error) {
    return room_change_build(request->data, &request->scene->library, request->remarks, error);
}

static bool commit(Request *request, Error *error) {
    (void)error;
    if (!request->trial)
        room_change_commit(request->data, &request->scene->room, request->when);
    return true;
}

static RoomChange *plan(Request *request, const char *name, Error *error) {
    RoomChange *change = request_allocate(request, sizeof *change, room_change_discard, error);
    if (!change || !stored_name_set(change->name, name, error))
        return NULL;
    room_change_plan(change, &request->scene->room, request->trial);
    return change;
}

static bool choose(Request *request, Error *error) {
    return plan(request, request_text(request, 0, ""), error);
}

const Handler room_handlers[] = {{"/master/room", choose, build, commit, .checks = true}, {0}};

// ---- Following the library

// A profile that has gone, or that is no longer a room, leaves the room as it sounds.
static bool rebuild(Request *request, Error *error) {
    RoomChange *change = request->data;
    if (room_change_build(change, &request->scene->library, NULL, error))
        return true;
    if (change->keeps)
        remark(request->remarks, "the room is silent at %g Hz: %s", change->rate, error->message);
    else
        remark(request->remarks, "the room keeps its sound until the daemon ends: %s", error->message);
    return false;
}

static bool refresh(Request *request, Error *error) {
    LiveRoom *live = &request->scene->room;
    bool keeps = staleness_take(&live->stale) == NEW_ENGINE;
    RoomChange *change = plan(request, live->name, error);
    if (change)
        change->keeps = keeps;
    return change;
}

const CommandSpec room_refresh_spec = {
    "/master/room", .exact = true, .access = {.profile = USE_READS, .settings = USE_CHANGES, .slow = true}};
const Handler room_refresh_handler = {.run = refresh, .work = rebuild, .then = commit};

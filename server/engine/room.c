#include "server/engine/room.h"

#include "dsp/mix/mix.h"
#include "dsp/voices/room/network.h"

// A drag of the size replaces the room 20 times a second. Past the first count the quietest is faded out, and
// past the second one that is fading is dropped.
enum { MAX_RINGING = 4, MAX_RUNNING = 8 };

// It outlasts the fade of the voices.
#define MUTE_SECONDS (2 * PANIC_SECONDS)

_Static_assert(MAX_CHANNELS <= ROOM_TAP_SETS * ROOM_LINES, "each speaker has a tail of its own");

struct Room {
    Resource resource;
    Room *older;
    Design *design;
    RoomRole role;
    Room *edit;    // waits to give it another design
    Room *earlier; // an edit that has, and now holds the design from which the tail is fading
    Ramp intake, outlet;
    _Alignas(CACHE_LINE) char network[];
};

static const RoomPatch *patch_of(const Room *room) {
    return room->design->zones->patch;
}

static RoomNetwork *network_of(const Room *room) {
    return (RoomNetwork *)room->network;
}

static void room_destroy(Resource *resource) {
    Room *room = (Room *)resource;
    resource_destroy((Resource *)room->edit);
    resource_destroy((Resource *)room->earlier);
    design_release(room->design);
    memory_free_locked(room);
}

Resource *room_create(Design *design, RoomRole role) {
    Room *room = memory_locked(sizeof *room + room_network_size(design->zones->patch));
    if (!room)
        return NULL;
    room->resource.destroy = room_destroy;
    room->design = design_retain(design);
    room->role = role;
    room->outlet = ramp_steady(1);
    return &room->resource;
}

void shared_room_destroy(SharedRoom *shared) {
    for (Room *room = shared->rooms, *older; room; room = older) {
        older = room->older;
        room_destroy(&room->resource);
    }
}

// ---- Events

// The present block has been rendered already.
static uint64_t next_block(const RenderContext *context) {
    return context->block + BLOCK_FRAMES;
}

static void drop(Room **link, RenderContext *context) {
    Room *room = *link;
    *link = room->older;
    context_return(context, &room->resource);
}

// The two newest may not have answered their input yet, so their levels say nothing.
static void limit_rooms(SharedRoom *shared, RenderContext *context) {
    Room *quietest = NULL, **fading = NULL;
    int running = 0, ringing = 0;
    for (Room **link = &shared->rooms; *link; link = &(*link)->older, running++)
        if ((*link)->outlet.to == 0)
            fading = link;
        else if (++ringing > 2 && (!quietest || network_of(*link)->level <= network_of(quietest)->level))
            quietest = *link;
    if (ringing > MAX_RINGING)
        ramp_toward(&quietest->outlet, 0, next_block(context), context_frames(context, REMOVE_SECONDS));
    if (running > MAX_RUNNING && fading)
        drop(fading, context);
}

void shared_room_replace(SharedRoom *shared, Resource *resource, uint64_t frames, RenderContext *context) {
    Room *room = (Room *)resource,
         *present = shared->rooms && shared->rooms->intake.to > 0 ? shared->rooms : NULL;
    if (room && room->role == ROOM_EDITS && present &&
        room_network_can_edit(patch_of(present), patch_of(room))) {
        context_return(context, (Resource *)present->edit);
        present->edit = room;
        return;
    }
    if (present)
        ramp_toward(&present->intake, 0, context_now(context), frames);
    if (!room)
        return;
    room->intake = (Ramp){0, 1, context_now(context), context_now(context) + frames};
    room->older = shared->rooms;
    shared->rooms = room;
    limit_rooms(shared, context);
}

void shared_room_empty(SharedRoom *shared, const RenderContext *context) {
    ramp_toward(&shared->muting, 1, next_block(context), context_frames(context, MUTE_SECONDS));
    shared->emptying = true;
}

// ---- From block to block

static bool hears_input(const Room *room, const RenderContext *context) {
    return room->role == ROOM_HEARS_INPUT && context->input_count > 0;
}

static void follow_edits(Room *room, RenderContext *context) {
    if (network_of(room)->earlier)
        return;
    context_return(context, (Resource *)room->earlier);
    room->earlier = room->edit;
    room->edit = NULL;
    if (!room->earlier)
        return;
    room_network_edit(network_of(room), patch_of(room));
    Design *old = room->design;
    room->design = room->earlier->design;
    room->earlier->design = old;
}

static bool run_room(const SharedRoom *shared, Room *room, const float *sent, BlockRow *rows,
                     const RenderContext *context) {
    const float *input = hears_input(room, context) ? context->inputs[0] : sent;
    BlockRow factors, taken;
    if (room->intake.to != 1 || context->block < room->intake.end) {
        for (int at = 0; at < BLOCK_FRAMES; at++)
            taken[at] = input[at] * ramp_at(&room->intake, context->block + at);
        input = taken;
    }
    if (!room_network_run(network_of(room), patch_of(room), input, rows, context->channels))
        return false;
    if (room->outlet.to == 1 && !shared->emptying)
        return true;
    for (int at = 0; at < BLOCK_FRAMES; at++)
        factors[at] = ramp_at(&room->outlet, next_block(context) + at) *
                      (1 - ramp_at(&shared->muting, next_block(context) + at));
    for (int channel = 0; channel < context->channels; channel++)
        KERNEL_PICK(mix_clean)(rows[channel], factors, 0, BLOCK_FRAMES);
    return true;
}

static bool has_ended(const Room *room, const RenderContext *context) {
    if (room->outlet.to == 0 && next_block(context) >= room->outlet.end)
        return true;
    return room->intake.to == 0 && context->block >= room->intake.end &&
           !room_network_rings(network_of(room));
}

static void forget_tails(SharedRoom *shared) {
    for (Room *room = shared->rooms; room; room = room->older)
        if (room_network_rings(network_of(room)))
            room_network_clear(network_of(room), patch_of(room));
    *shared = (SharedRoom){.rooms = shared->rooms};
}

void shared_room_render(SharedRoom *shared, Pool *pools, BlockRow *bus, RenderContext *context) {
    shared->sounding = false;
    if (shared->emptying && next_block(context) >= shared->muting.end)
        forget_tails(shared);
    if (!shared->rooms)
        return;
    _Alignas(CACHE_LINE) BlockRow sent = {0};
    for (Pool *pool = pools; pool; pool = pool->next)
        if (pool->voices.busy)
            room_send_add(&pool->room_send, &pool->voices, sent);
    for (Room **link = &shared->rooms; *link;) {
        if (has_ended(*link, context)) {
            drop(link, context);
            continue;
        }
        follow_edits(*link, context);
        if (run_room(shared, *link, sent, context->scratch, context)) {
            KERNEL_PICK(mix_add)(bus, context->scratch, context->channels, 0, BLOCK_FRAMES);
            shared->sounding = true;
        }
        link = &(*link)->older;
    }
}

bool shared_room_rings(const SharedRoom *shared, const RenderContext *context) {
    bool rings = shared->sounding;
    for (int at = 0; shared->rooms && hears_input(shared->rooms, context) && at < context->offset; at++)
        rings |= context->inputs[0][at] != 0;
    return rings;
}

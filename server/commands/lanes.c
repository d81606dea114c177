#include "server/commands/lanes.h"

#include <stdlib.h>

// Past the first limit an empty lane still takes one, so that those who flood do not shut out those who play.
enum { MAX_WAITING_BYTES = 96 << 20, MAX_FIRST_BYTES = 128 << 20, MAX_LANES = 2048 };

static Lane **find_link(SenderLanes *lanes, uint64_t sender) {
    Lane **link = &lanes->first;
    while (*link && (*link)->sender != sender)
        link = &(*link)->next;
    return link;
}

Lane *lanes_find(const SenderLanes *lanes, uint64_t sender) {
    return *find_link((SenderLanes *)lanes, sender);
}

static size_t weight(const Call *call) {
    return sizeof *call + call->size;
}

bool lanes_add(SenderLanes *lanes, uint64_t sender, Call *call, bool at_front, Error *error) {
    Lane **link = find_link(lanes, sender);
    if (lanes->bytes > (*link ? MAX_WAITING_BYTES : MAX_FIRST_BYTES))
        return fail_as(error, ERROR_LIMIT, "more than %d MB of commands are waiting",
                       MAX_WAITING_BYTES >> 20);
    if (!*link && lanes->count == MAX_LANES)
        return fail_as(error, ERROR_LIMIT, "the commands of %d senders are waiting already", MAX_LANES);
    if (!*link && !(*link = calloc(1, sizeof(Lane))))
        return fail_memory(error);
    Lane *lane = *link;
    lane->sender = sender;
    lanes->count += !lane->first;
    call->next = at_front ? lane->first : NULL;
    *(at_front || !lane->first ? &lane->first : &lane->last->next) = call;
    if (!call->next)
        lane->last = call;
    lane->bytes += weight(call);
    lanes->bytes += weight(call);
    lanes->connectionless_bytes += call->caller.connectionless ? weight(call) : 0;
    return true;
}

Call *lanes_take(SenderLanes *lanes, Lane *lane) {
    Call *call = lane->first;
    lane->first = call->next;
    lane->bytes -= weight(call);
    lanes->bytes -= weight(call);
    lanes->connectionless_bytes -= call->caller.connectionless ? weight(call) : 0;
    if (!lane->first) {
        *find_link(lanes, lane->sender) = lane->next;
        lanes->count--;
        free(lane);
    }
    return call;
}

static Lane **find_open(SenderLanes *lanes) {
    Lane **link = &lanes->first;
    while (*link && (*link)->blocked)
        link = &(*link)->next;
    return link;
}

Lane *lanes_turn(SenderLanes *lanes) {
    Lane **link = find_open(lanes);
    Lane *lane = *link;
    if (lane) {
        *link = lane->next;
        lane->next = NULL;
        *find_link(lanes, lane->sender) = lane;
    }
    return lane;
}

bool lanes_have_turn(const SenderLanes *lanes) {
    return *find_open((SenderLanes *)lanes);
}

void lanes_wake(SenderLanes *lanes) {
    for (Lane *lane = lanes->first; lane; lane = lane->next)
        lane->blocked = false;
}

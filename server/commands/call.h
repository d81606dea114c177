// One command on its way from its sender to its handler. For the control thread.
#pragma once

#include "server/commands/caller.h"
#include "server/commands/claims.h"

typedef struct Call {
    Command sent;
    ParsedCommand parsed;
    const Error *refusal; // if it could not be parsed, which its sender hears in its turn
    Caller caller;
    uint64_t serial;       // the order of arrival; a scheduled command arrives again shortly before its time
    uint64_t scheduled_as; // its first serial, once it has left the schedule; or 0
    bool bundled;          // it came in one bundle with the call before it
    bool trial;            // it is only checked, as it is scheduled
    bool lenient;          // and its pool or profile may be made by then
    Claim *claim;          // NULL if it holds none

    // In a copy.
    struct Call *next;
    size_t size; // in bytes, roughly
    Command *storage;
    cJSON *documents;
} Call;

// A copy that outlasts the sender's message, and takes over its claim. NULL if there is not enough memory.
Call *call_copy(Call *call);

// Puts a command at the head of a list, with the time and the place in order of `parent`.
bool call_add_follow_up(Call **list, const Call *parent, const Command *command, const Caller *caller,
                        Error *error);

// For a copy. It releases the claim.
void call_destroy(Call *call, Claims *claims);

// A sender's commands that come from the schedule keep an order of their own, so that they do not wait
// behind what was sent after them.
static inline uint64_t call_sender(const Call *call) {
    return call->scheduled_as ? ~call->caller.sender : call->caller.sender;
}

// Gives the caller the outcome, unless it is still to come. It takes `result`.
void call_answer(const Call *call, Outcome outcome, cJSON *result, const Error *error);

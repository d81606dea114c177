// How a handler serves a row of the command table. A handler never runs another command.
//
// All slow work goes one way. A step on the control thread checks and plans. It names work for another
// thread, which reads, designs and allocates and changes nothing in the scene. A last step on the control
// thread commits that work and sends it to the engine, and the sender is answered. Until then the command's
// claim keeps others from what it uses. In a render the same steps run back to back.
#pragma once

#include "server/builder/fits.h"
#include "server/commands/backlog.h"
#include "server/scene/scene.h"

#include <stdlib.h>

typedef struct Request Request;

// False refuses the command, which must then have changed nothing.
typedef bool Step(Request *request, Error *error);

// What handlers act on.
typedef struct {
    Scene *scene;
    Backlog *backlog;
    Fits *fits;
} Services;

struct Request {
    Scene *scene;
    Backlog *backlog;
    Fits *fits;

    const Call *call;
    const CommandSpec *spec;
    const Value *args; // already checked against `spec`
    int count;
    LivePool *pool; // for an address under /pool/NAME/, in the first step
    int param;      // for /pool/NAME/PARAM
    int variant;    // the handler's
    bool trial;     // it must only say whether it would refuse

    // Give it to the events that the command sends. A scheduled command runs a little ahead of its time.
    When when;

    // A step may set the rest.
    Step *work;     // runs next, on another thread
    Worker *worker; // NULL for the builder's threads
    Step *then;     // runs after it, on the control thread, with room in the engine's queue for a whole scene
    void *data;     // see request_allocate
    void (*release)(void *data);

    cJSON *result;    // a query's answer
    Remarks *remarks; // they become warnings
    Call *follow_ups; // copies, the last first; they run before the sender's next command
    bool answers_later;
};

typedef struct {
    const char *address; // as in the command table
    Step *run;           // the first step; may be NULL
    Step *work, *then;   // the next two, unless it names others
    bool checks;         // it heeds `trial`; one that does not is taken on trust when it is scheduled
    int variant;         // tells apart the rows that share a step
} Handler;

// Zeroed memory for the steps to share. When the request ends, it is passed to `release`, unless that is
// NULL, and freed. NULL on failure.
static inline void *request_allocate(Request *request, size_t size, void (*release)(void *data),
                                     Error *error) {
    if ((request->data = calloc(1, size)))
        request->release = release;
    else
        fail_memory(error);
    return request->data;
}

static inline bool request_continue(Request *request, Step *work, Step *then) {
    request->work = work;
    request->then = then;
    return true;
}

// False for NULL, which means that there was not enough memory.
static inline bool request_reply(Request *request, cJSON *result, Error *error) {
    return (request->result = result) || fail_memory(error);
}

static inline const char *request_text(const Request *request, int index, const char *otherwise) {
    return index < request->count ? request->args[index].text : otherwise;
}

static inline double request_number(const Request *request, int index, double otherwise) {
    return index < request->count ? request->args[index].number : otherwise;
}

// Finds the handlers that a call's address or pattern reaches, and takes each through its steps.
// For the control thread, but for execution_work.
#pragma once

#include "server/commands/request.h"

enum { MAX_BINDINGS = 160 };

typedef struct {
    const CommandSpec *spec;
    const Handler *handler;
} Binding;

typedef struct {
    Services services;
    int count;
    Binding items[MAX_BINDINGS];
} Bindings;

void bindings_init(Bindings *bindings, Services services);

typedef struct {
    const Binding *binding;
    LivePool *pool;
    int param;
} Target;

// One call, while it runs.
typedef struct {
    const Bindings *bindings;
    Request request;
    Target only, *matches; // the latter for a pattern
    int count, at;
    bool checking; // a pattern's matches are all checked first, so that a refusal changes nothing
    bool failed;
    Error error;
    Remarks remarks;
} Execution;

// The call must outlast it.
void execution_begin(Execution *execution, const Bindings *bindings, const Call *call);

// Runs steps until it has ended, or is OUTCOME_LATER because it needs execution_work.
Outcome execution_advance(Execution *execution);

// Any one thread, while the control thread leaves the execution alone.
void execution_work(Execution *execution);

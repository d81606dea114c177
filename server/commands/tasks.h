// Slow commands, from their arrival to their answer. Each begins once no claim holds it back, and does its
// work on the builder's threads. For the control thread.
#pragma once

#include "server/commands/execution.h"

typedef struct Task Task;

typedef struct {
    const Bindings *bindings;
    Worker *builder;
    Task *first;
    int count;
    size_t bytes;

    // Hears that a task has ended, once its sender has been answered.
    void (*ended)(void *context, const Call *call, Outcome outcome);
    void *context;
} Tasks;

// False while so many are under way that a sender should be held back.
bool tasks_have_room(const Tasks *tasks, const Call *call);

// Copies the call, and begins it if it may. Its sender is answered by a later tick.
bool tasks_add(Tasks *tasks, Call *call, Error *error);

// Takes the next step of each task that can.
void tasks_tick(Tasks *tasks);

// Waits until those that have begun and hold a claim have ended; with `all`, the others too.
void tasks_finish(Tasks *tasks, bool all);

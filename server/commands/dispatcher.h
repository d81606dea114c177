// Decides for each command whether it runs now, waits in its sender's lane, becomes a task, or is scheduled.
// For the control thread.
#pragma once

#include "server/commands/tasks.h"

typedef struct {
    Bindings bindings;
    Backlog backlog;
    Tasks tasks;
    Scene *scene;
    uint64_t serial;
    double turn_end;   // when commands must make way for other work; 0 until the turn's first
    int bundle_length; // the commands so far of the bundle that is arriving; -1 outside one
} Dispatcher;

// `builder` is NULL in a render, where slow work is done on the spot.
void dispatcher_init(Dispatcher *dispatcher, Scene *scene, Fits *fits, Worker *builder);

// Finishes the tasks, and cancels the rest.
void dispatcher_close(Dispatcher *dispatcher);

// These are described in session.h.
Outcome dispatcher_run(Dispatcher *dispatcher, const Command *command, When when, const Caller *caller,
                       cJSON **result, Error *error);
void dispatcher_submit(Dispatcher *dispatcher, const Command *command, When when, const Caller *caller);
void dispatcher_end_bundle(Dispatcher *dispatcher);
void dispatcher_end_turn(Dispatcher *dispatcher);

// Steps the tasks, and runs the commands that waited for them or for their time.
void dispatcher_tick(Dispatcher *dispatcher);

// Has each pool that is stale built again, and the room, as a part of the command with that serial.
void dispatcher_refresh(Dispatcher *dispatcher, uint64_t serial, When when);

// True while one of that sender's commands waits, or loads a scene.
bool dispatcher_is_waiting(const Dispatcher *dispatcher, uint64_t sender);

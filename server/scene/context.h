// What each part of the scene needs from outside itself: the engine that it feeds, the subscribers that it
// tells, and the note that the state needs saving. For the control thread.
#pragma once

#include "protocol/commands/command.h"
#include "server/drivers/driver.h"
#include "server/engine/resources.h"

// The events of the largest command: a scene that replaces every pool.
enum { EVENT_RESERVE = 8 * MAX_POOLS };

// A bundle is run whole once it is begun, so senders are held back well before the engine's queue is full.
enum { READY_ROOM = 4 * EVENT_RESERVE };

static const When NOW = {WHEN_NOW, 0};

// Hears each change, as an address and a list of arguments; see docs/reference/api.md. It must run no
// command.
typedef void SceneObserver(void *context, const char *address, const cJSON *args);

// Hears a note or a panic as it goes to the engine, which may be a little before its time. It must run no
// command.
typedef void NoteObserver(void *context, const Command *command, When when);

typedef struct {
    Engine *engine;
    EngineStatus earlier; // the counts of engines that have been replaced
    DriverStatus driver;  // as of the last tick
    bool offline;         // no clock but the engine's frames
    bool unsaved;         // something that a scene holds has changed
    bool looping;         // the scene has loops
    bool announcing;      // this tick passes on the parameters that have changed
    SceneObserver *observer;
    void *observer_context;
    NoteObserver *note_observer; // NULL while nobody listens
    void *note_observer_context;
} SceneContext;

// If the queue is full it counts a drop, destroys the event's resource and is false.
bool scene_send(SceneContext *context, const Event *event);

// False while the engine's queue is nearly full.
bool scene_is_ready(const SceneContext *context);

// Below 0 once that time has passed, and for WHEN_NOW.
double scene_seconds_until(const SceneContext *context, When when);

// Refuses an output channel, from 1, that the engine lacks.
bool scene_check_channel(const SceneContext *context, int channel, Error *error);

// Tells subscribers. It takes `args`, a list or NULL.
void scene_announce(SceneContext *context, const char *address, cJSON *args);
void scene_announce_text(SceneContext *context, const char *address, const char *text);

// Announces a change that has no arguments, and that needs saving.
void scene_changed(SceneContext *context, const char *address);

// Logs a line, and tells subscribers.
void scene_warn(SceneContext *context, const char *text);

// The MIDI setup: routes, controls, programs, and learning. For the control thread.
#pragma once

#include "protocol/midi/setup.h"
#include "server/midi/router.h"
#include "server/scene/context.h"

// Zero it, set the context, and midi_setup_init the setup.
typedef struct {
    SceneContext *context;
    MidiSetup setup;
    MidiSetup draft; // what a change edits, so that a refusal changes nothing
    bool learning;
    MidiControl pending; // the control that waits for its source
    int program;         // the last program change from a port that has a scene to load, plus 1; or 0
    RouterState playing; // the audio thread's
} Routes;

// Begins a change, and returns the draft.
MidiSetup *routes_edit(Routes *routes);

// Makes the draft the setup.
bool routes_commit(Routes *routes, bool learning, When when, Error *error);

// The same for a scene's section, which keeps the programs that it does not name.
void routes_load(Routes *routes, const MidiSetup *setup, When when);

// Sends the setup to a new engine.
bool routes_restore(Routes *routes, Error *error);

// Takes what the engine reports of MIDI: controllers to learn, MPE zones and program changes.
void routes_tick(Routes *routes);

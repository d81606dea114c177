// Plays MIDI on the engine, by one setup.
#pragma once

#include "server/midi/state.h"

typedef struct {
    MidiRouter base;
    MidiContext context; // its state is shared with the routers before and after it
    bool learning;
    MpeZones zones;
    double bend_range;
} Router;

// For the control thread: a resource for EVENT_MIDI_SETUP, with a copy of the setup. NULL if there is not
// enough memory.
//
// Through engine_report_midi it passes on program changes; controllers that could be mapped, while
// `learning`; and as a CC_DATA message on a zone's leading channel, the size that a controller gave that MPE
// zone.
Router *router_create(const MidiSetup *setup, RouterState *state, bool learning);

// Plays MIDI on the engine, by one setup.
#pragma once

#include "server/engine/midi_router.h"
#include "server/midi/performance.h"

typedef struct {
    MidiRouter base;
    Performance *performance; // shared with the routers before and after it
    bool learning;
    MpeZones zones;
    double bend_range;
    const MidiRoute *routes;
    const MidiControl *controls;
    int route_count, control_count;
} Router;

// For the control thread: a resource for EVENT_MIDI_SETUP, with a copy of the setup. NULL if there is not
// enough memory.
//
// Through engine_report_midi it passes on program changes; controllers that could be mapped, while
// `learning`; and as a CC_DATA message on a zone's leading channel, the size that a controller gave that MPE
// zone.
Router *router_create(const MidiSetup *setup, Performance *performance, bool learning);

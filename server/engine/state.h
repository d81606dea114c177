// The engine's parts, for its two sides: engine.c on the control thread, and run.c on the audio thread.
#pragma once

#include "server/engine/midi_router.h"
#include "server/engine/overload.h"
#include "server/engine/queue.h"
#include "server/engine/schedule.h"

enum { QUEUE_MIDI = 256 };

struct Engine {
    EngineConfig config;
    uint64_t sent_for_later; // the control thread's

    // Between the threads
    EventQueue queue;
    Ring midi_queue;
    MidiMessage midi[QUEUE_MIDI];
    _Atomic uint64_t taken, frame, bad_midi, dropped;
    atomic_int voices;
    atomic_bool sounding;

    // The audio thread's
    MidiRouter *router;
    uint64_t serials[EVENT_TYPE_COUNT]; // of the last structure event of each type
    Overload overload;
    Mixer mixer;
    Schedule schedule;
};

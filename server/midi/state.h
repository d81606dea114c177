// What MIDI has left standing: notes, channel settings, tunings and MPE zones. It outlives changes of the
// setup. For the audio thread, or any one thread while no engine runs. Channels count from 0.
#pragma once

#include "protocol/midi/routing.h"
#include "protocol/midi/tunings.h"
#include "server/engine/midi_router.h"

enum { MAX_HELD_NOTES = 1024, MAX_RELEASED_NOTES = 256, MAX_CONTROL_UNDOS = 256 };

// What one channel gives a note.
typedef struct {
    double bend, detuning; // semitones
    double loudness;       // volume times expression, 0 to 1
    int pan, pressure;
    double timbre; // NaN until it moves
} Expression;

typedef struct {
    uint64_t id;  // of its voices; no other note has it, and 0 is no note
    double pitch; // the note number that MIDI has tuned it to, or NaN
    uint8_t channel, key;
    uint8_t pressure; // its key's own
    MidiSender sender;
    bool down;
    bool latched;   // by the sostenuto pedal
    Expression own; // of its channel when its key rose
} MidiNote;

// A parameter that a score has moved through a control.
typedef struct {
    char pool[MAX_POOL_NAME + 1]; // empty for the master's gain
    int param;
    float before, after;
    MidiSender sender;
} ControlUndo;

typedef struct {
    MidiChannel channels[MIDI_CHANNELS];
    uint8_t controllers[MIDI_CHANNELS][MIDI_VALUES]; // as last received, for those that are mapped
    MidiTunings tunings;
    MpeZones zones; // in force, whether the setup or the controller set them

    MidiNote held[MAX_HELD_NOTES];         // by a key or a pedal; oldest first
    MidiNote released[MAX_RELEASED_NOTES]; // the latest, which may still ring; in no order
    int held_count, next_released;
    uint64_t notes_played;

    ControlUndo undos[MAX_CONTROL_UNDOS];
    int undo_count;

    MidiAssembler port_pieces, command_pieces;
    double patience[MIDI_FROM_PLAYBACK]; // seconds left for each live sender with active sensing, else 0

    // What the setup last asked for.
    MpeZones asked_zones;
    double bend_range;
} RouterState;

// All that playing one message needs.
typedef struct {
    RouterState *state;
    Engine *engine;
    const MidiRoute *routes;
    const MidiControl *controls;
    int route_count, control_count;
    MidiSender sender;
} MidiContext;

void router_state_init(RouterState *state);

static inline int midi_leader(const RouterState *state, int channel) {
    return mpe_leader(state->zones, channel);
}

static inline bool midi_is_member(const RouterState *state, int channel) {
    return midi_leader(state, channel) != channel;
}

// True if messages on `from` act on notes of `channel`.
static inline bool midi_reaches(const RouterState *state, int from, int channel) {
    return from == channel || from == midi_leader(state, channel);
}

// `wanted` is a route's or control's channel: from 1, or 0 for all.
static inline bool midi_hears(const RouterState *state, int wanted, int channel) {
    return wanted == 0 || wanted - 1 == midi_leader(state, channel);
}

// In semitones, until the channel sets its own.
double midi_usual_bend_range(const RouterState *state, int channel);

Expression midi_expression(const RouterState *state, int channel);

// The note number that MIDI has tuned the key to, or NaN.
double midi_pitch(const RouterState *state, int channel, int key);

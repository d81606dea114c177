// What MIDI plays: routes, controls and MPE zones. Any thread.
#pragma once

#include "protocol/base/limits.h"
#include "protocol/midi/messages.h"

enum { MAX_MIDI_ROUTES = 256, MAX_MIDI_CONTROLS = 256, MAX_PARAM_NAME = 31, MAX_PROGRAM_SCENE = 128 };
enum { MAX_TRANSPOSE = 96, MAX_BEND_RANGE = 96, MAX_MPE_MEMBERS = 15 };
enum { SHARED_MEMBERS = MIDI_CHANNELS - 2 }; // the most that two MPE zones have together

#define MIN_VELOCITY_CURVE 0.0
#define MAX_VELOCITY_CURVE 4.0

// A pool's name, or an OSC pattern of names.
typedef struct {
    char text[MAX_POOL_NAME + 1];
    bool pattern;
} PoolChoice;

typedef struct {
    PoolChoice pool;
    int channel;   // from 1; 0 for all
    int low, high; // keys, both included
    double transpose;
    double curve; // the power to which velocity is raised
} MidiRoute;

// A control's source is a controller's number, or one of these.
enum { SOURCE_PRESSURE = MIDI_VALUES, SOURCE_TIMBRE };

typedef struct {
    int source;
    int channel;     // from 1; 0 for all
    PoolChoice pool; // empty for the master's gain
    char param[MAX_PARAM_NAME + 1];
    double low, high; // the values at the source's two ends; NaN for the parameter's usual ones
} MidiControl;

// How many member channels each MPE zone has. Channel 1 leads the lower, and channel 16 the upper.
typedef struct {
    int lower, upper;
} MpeZones;

typedef struct {
    MidiRoute routes[MAX_MIDI_ROUTES];
    MidiControl controls[MAX_MIDI_CONTROLS];
    int route_count, control_count;
    MpeZones mpe;
    double bend_range;                                 // semitones, until a channel sets its own
    char programs[MIDI_VALUES][MAX_PROGRAM_SCENE + 1]; // scenes; "" for none
} MidiSetup;

// A pattern passes over the editor's trial pools.
bool pool_choice_matches(const PoolChoice *choice, const char *name);

// Gives one zone `members`, and shrinks the other to make room.
MpeZones mpe_zones_with(MpeZones zones, bool upper, int members);

// The channel that leads the zone of which `channel` is a member; otherwise `channel` itself. Both from 0.
static inline int mpe_leader(MpeZones zones, int channel) {
    const int last = MIDI_CHANNELS - 1;
    return zones.lower && channel <= zones.lower ? 0 : channel >= last - zones.upper ? last : channel;
}

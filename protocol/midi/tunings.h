// The tuning programs of the MIDI Tuning Standard. Any one thread.
#pragma once

#include "protocol/midi/channel.h"

enum { MAX_TUNING_PROGRAMS = 128 };

typedef struct {
    int number;   // as in MidiExclusive
    bool shelved; // by a reset: it is heard again once a channel chooses it, and a change starts it anew
    MidiSetting keys[MIDI_VALUES]; // note numbers; NaN for a key that is not tuned
} TuningProgram;

// Zero it to begin.
typedef struct {
    TuningProgram programs[MAX_TUNING_PROGRAMS];
    int count;
    int next; // the place for a new program; once all are taken, the oldest gives way
} MidiTunings;

// Takes a message of type EXCLUSIVE_KEY_TUNING.
void midi_tunings_store(MidiTunings *tunings, const MidiExclusive *message, MidiSender sender);

// The channel has chosen its program.
void midi_tunings_recall(MidiTunings *tunings, const MidiChannel *channel);

void midi_tunings_reset(MidiTunings *tunings);
void midi_tunings_undo(MidiTunings *tunings, MidiSender sender);

// A key's pitch as a note number, by its channel's program and octave tuning; NaN if neither tunes it. What
// the channel has not set comes from `leader`, which leads its MPE zone or is the channel itself.
double midi_tunings_pitch(const MidiTunings *tunings, const MidiChannel *channel, const MidiChannel *leader,
                          int key);

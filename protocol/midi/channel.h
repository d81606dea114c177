// What MIDI has set on one channel, and who set it. Any one thread.
#pragma once

#include "protocol/midi/exclusive.h"

// A value that a score can change for as long as it plays.
typedef struct {
    double value;
    double live; // as the live senders last left it
    MidiSender sender;
} MidiSetting;

static inline void midi_setting_set(MidiSetting *setting, double value, MidiSender sender) {
    *setting = (MidiSetting){value, midi_sender_is_live(sender) ? value : setting->live, sender};
}

// Takes back a score's change, unless somebody has made another since.
static inline void midi_setting_undo(MidiSetting *setting, MidiSender sender) {
    if (setting->sender == sender ||
        (sender == MIDI_FROM_ANY_PLAYBACK && !midi_sender_is_live(setting->sender)))
        midi_setting_set(setting, setting->live, MIDI_FROM_COMMAND);
}

// Values are as MIDI sends them, 0 to 127, unless stated.
typedef enum {
    // What "reset all controllers" resets.
    CHANNEL_EXPRESSION,
    CHANNEL_PRESSURE,
    CHANNEL_SUSTAIN, // the pedals are 0 or 1
    CHANNEL_SOSTENUTO,
    CHANNEL_SOFT,
    CHANNEL_BEND,      // -1 to 1
    CHANNEL_PARAMETER, // the registered parameter that data entry sets
    CHANNEL_CONTROLLER_COUNT,

    CHANNEL_VOLUME = CHANNEL_CONTROLLER_COUNT,
    CHANNEL_PAN,
    CHANNEL_TIMBRE,         // NaN until it moves
    CHANNEL_BEND_RANGE,     // semitones; NaN for the usual
    CHANNEL_TUNING_PROGRAM, // NaN until one is chosen
    CHANNEL_TUNING_BANK,
    CHANNEL_FINE_TUNING, // semitones, as are the rest
    CHANNEL_COARSE_TUNING,
    CHANNEL_MASTER_FINE,
    CHANNEL_MASTER_COARSE,
    CHANNEL_OCTAVE_TUNING, // of C; the other pitch classes follow
    CHANNEL_SETTING_COUNT = CHANNEL_OCTAVE_TUNING + PITCH_CLASSES,
} ChannelSetting;

enum {
    RPN_BEND_RANGE,
    RPN_FINE_TUNING,
    RPN_COARSE_TUNING,
    RPN_TUNING_PROGRAM,
    RPN_TUNING_BANK,
    RPN_MPE_ZONE = 6,
    RPN_NONE = 0x3FFF,
};

typedef struct {
    MidiSetting settings[CHANNEL_SETTING_COUNT];
} MidiChannel;

static inline double midi_channel_get(const MidiChannel *channel, int setting) {
    return channel->settings[setting].value;
}

// The setting that a knob or pedal moves, or -1.
int midi_channel_setting_of(int controller);

// Returns the first `count` settings to their first values.
void midi_channel_reset(MidiChannel *channel, int count, MidiSender sender);

void midi_channel_undo(MidiChannel *channel, MidiSender sender);

// Lifts the pedals and centres the wheels that a live sender has left, now that it has gone.
void midi_channel_abandon(MidiChannel *channel, MidiSender sender);

// Takes controllers 98 to 101.
void midi_channel_select_parameter(MidiChannel *channel, int controller, int value, MidiSender sender);

// Takes data entry, increment and decrement for RPN 0 to 4. `usual_range` is the bend range, in semitones,
// from which a first step starts. False if it sets nothing.
bool midi_channel_enter_data(MidiChannel *channel, int controller, int value, double usual_range,
                             MidiSender sender);

// Takes what a message has for the channel of that number, from 0: an octave tuning or a master tuning.
void midi_channel_tune(MidiChannel *channel, int number, const MidiExclusive *message, MidiSender sender);

// The sum of the fine and coarse tunings of the channel and the master, in semitones.
double midi_channel_detuning(const MidiChannel *channel);

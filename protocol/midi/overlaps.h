// Pairs a file's note-offs with the strikes of a key that overlap. Any thread.
//
// Played live, a note-off ends all strikes of its key. In a file it ends the oldest, and those that have no
// note-off of their own to come.
#pragma once

#include "protocol/midi/messages.h"

typedef struct {
    uint8_t bytes[3];
    bool answered;      // a note-on for which there is a note-off
    int strikes_left;   // for a note-off, how many of the key's newest strikes sound on
    uint8_t *exclusive; // in place of `bytes`, or NULL
    size_t size;
} MidiFileMessage;

// Zero it to begin.
typedef struct {
    int spare_offs[MIDI_CHANNELS][MIDI_VALUES];
    int waiting_ons[MIDI_CHANNELS][MIDI_VALUES];
} MidiOverlaps;

// Pass every message to the first from the last back, and then to the second from the first on.
void midi_overlaps_look_back(MidiOverlaps *overlaps, MidiFileMessage *message);
void midi_overlaps_pair(MidiOverlaps *overlaps, MidiFileMessage *message);

// The system exclusive messages that Belfry obeys. Any thread.
#pragma once

#include "protocol/midi/messages.h"

enum { PITCH_CLASSES = 12, EXCLUSIVE_LIFT_BYTES = 7 };

typedef enum {
    EXCLUSIVE_IGNORED,
    EXCLUSIVE_RESET,         // of GM, GM2, GS or XG
    EXCLUSIVE_KEY_TUNING,    // `pitches` are the keys' note numbers in `program`, NaN for no change
    EXCLUSIVE_OCTAVE_TUNING, // `pitches` are the offsets of C to B on `channels`, in semitones
    EXCLUSIVE_MASTER_FINE,   // `pitches[0]` is the offset, in semitones
    EXCLUSIVE_MASTER_COARSE, // the same
    EXCLUSIVE_LIFT,          // Belfry's own: a note-off that spares the key's newest strikes
} MidiExclusiveType;

typedef struct {
    MidiExclusiveType type;
    bool real_time;    // a tuning that moves the notes that already sound
    int program;       // 128 times the bank, plus the number within it
    unsigned channels; // a bit for each, from the lowest
    double pitches[MIDI_VALUES];
    struct {
        int channel, key, strikes_left;
    } lift;
} MidiExclusive;

// Takes a whole message, for any device number. False if it is a tuning that is cut short. Checksums are
// passed over, since makers reckon them in different ways.
bool midi_exclusive_parse(MidiExclusive *message, const uint8_t *bytes, size_t size);

// How a file's overlapped repeats travel, for which MIDI has no message.
void midi_exclusive_write_lift(uint8_t bytes[EXCLUSIVE_LIFT_BYTES], int channel, int key, int strikes_left);

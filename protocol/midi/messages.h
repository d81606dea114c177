// The bytes of MIDI 1.0. Any thread.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MIDI_CHANNELS = 16, MIDI_VALUES = 128, MIDI_TOP = 127, MIDI_CENTRE = 64 };

enum {
    MIDI_NOTE_OFF = 0x80,
    MIDI_NOTE_ON = 0x90,
    MIDI_KEY_PRESSURE = 0xA0,
    MIDI_CONTROL = 0xB0,
    MIDI_PROGRAM = 0xC0,
    MIDI_PRESSURE = 0xD0,
    MIDI_BEND = 0xE0,
    MIDI_EXCLUSIVE = 0xF0,
    MIDI_END_EXCLUSIVE = 0xF7,
    MIDI_FIRST_REAL_TIME = 0xF8,
    MIDI_ACTIVE_SENSING = 0xFE,
    MIDI_RESET = 0xFF,
};

enum {
    CC_BANK = 0,
    CC_DATA = 6,
    CC_VOLUME = 7,
    CC_PAN = 10,
    CC_EXPRESSION = 11,
    CC_FINE = 32, // added to a controller under 32, for its low seven bits
    CC_SUSTAIN = 64,
    CC_SOSTENUTO = 66,
    CC_SOFT = 67,
    CC_TIMBRE = 74,
    CC_DATA_INCREMENT = 96,
    CC_DATA_DECREMENT = 97,
    CC_NRPN_FINE = 98,
    CC_NRPN = 99,
    CC_RPN_FINE = 100,
    CC_RPN = 101,
    CC_ALL_SOUND_OFF = 120, // the first mode message
    CC_RESET_CONTROLLERS = 121,
    CC_LOCAL = 122,
    CC_ALL_NOTES_OFF = 123,
};

// Who sent a message. Scores that play by themselves count up from MIDI_FROM_PLAYBACK, and the others are
// live. A reset from such a score undoes only what that score has done.
typedef uint8_t MidiSender;
enum { MIDI_FROM_COMMAND, MIDI_FROM_PORT, MIDI_FROM_PLAYBACK, MIDI_FROM_ANY_PLAYBACK = UINT8_MAX };

static inline bool midi_sender_is_live(MidiSender sender) {
    return sender < MIDI_FROM_PLAYBACK;
}

static inline bool midi_is_channel_status(uint8_t byte) {
    return byte >= MIDI_NOTE_OFF && byte < MIDI_EXCLUSIVE;
}

static inline int midi_type(uint8_t status) {
    return status & 0xF0;
}

// From 0.
static inline int midi_channel(uint8_t status) {
    return status & 0x0F;
}

// With the status. 0 for system exclusive, whose size varies, and for a byte that starts no message.
int midi_message_size(uint8_t status);

// True if the bytes are exactly one message.
bool midi_is_whole(const uint8_t *bytes, size_t size);

// False for the controllers that select banks, set registered parameters or change the mode.
bool midi_is_knob(int controller);

// Cuts a run of bytes into messages, as a cable carries them: with running status, and with real-time bytes
// anywhere. Set `next` and `end`, and zero the rest.
typedef struct {
    const uint8_t *next, *end;
    uint8_t running;
    bool exclusive; // within a system exclusive message
} MidiStream;

// Writes the next message and returns its size, or 0 at the end. System exclusive comes in pieces, which
// midi_assemble joins. Each broken stretch gives one message that midi_assemble counts as broken.
int midi_stream_next(MidiStream *stream, uint8_t message[3]);

enum { MAX_EXCLUSIVE_BYTES = 1024 };

// Joins the pieces of one sender's system exclusive messages. Zero it to begin.
typedef struct {
    uint8_t bytes[MAX_EXCLUSIVE_BYTES];
    size_t size; // so far; what lies past MAX_EXCLUSIVE_BYTES is counted but not kept
} MidiAssembler;

typedef struct {
    const uint8_t *bytes; // of a whole message, until the next call; NULL if there is none yet
    size_t size;
    bool broken; // this piece, or the message that it interrupted
} MidiAssembly;

// Takes a whole message or a piece. Messages too long to keep are passed over.
MidiAssembly midi_assemble(MidiAssembler *assembler, const uint8_t *bytes, size_t size);

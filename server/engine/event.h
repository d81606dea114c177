// What crosses between the control thread and the audio thread.
#pragma once

#include "dsp/voices/params.h"
#include "protocol/base/limits.h"
#include "protocol/base/when.h"

#include <stdint.h>

// The first member of whatever the control thread allocates for the engine. The engine never frees: it sends
// a resource back once it is spent, and the control thread destroys it.
typedef struct Resource {
    void (*destroy)(struct Resource *resource); // NULL for plain data
    struct Resource *next;                      // the engine's own
} Resource;

typedef struct Engine Engine;
typedef struct Pool Pool;

typedef enum {
    // Playing. /panic discards those that wait.
    EVENT_NOTE_ON,      // `note`
    EVENT_NOTE_OFF,     // `note`: the oldest held voice that matches, or with `every` all of them
    EVENT_NOTE_SET,     // `note`: all voices that match
    EVENT_NOTE_CUT,     // `note`: all voices that match fade out at once
    EVENT_PARAM,        // `param`
    EVENT_MASTER,       // `param`, whose index is a MasterParam
    EVENT_MIDI,         // `midi`
    EVENT_SPEAKER_TEST, // `param`, whose index is a channel from 0, or -1 for each in turn
    EVENT_PANIC,

    // Structure. These carry a `resource`; see resources.h. Of two with one type, the one sent last stands.
    EVENT_POOL_ADD,    // no resource but the pool; never for later
    EVENT_POOL_REMOVE, // no resource; with `every`, its voices are released and ring on instead of fading
    EVENT_POOL_BANK,
    EVENT_POOL_PARAMS,
    EVENT_POOL_MODULATE, // the one sent last stands for each parameter
    EVENT_POOL_BODY,
    EVENT_POOL_ROUTING,
    EVENT_POOL_TUNING,
    EVENT_TUNING,
    EVENT_SPEAKERS,
    EVENT_ROOM,
    EVENT_MIDI_SETUP,
    EVENT_OUTPUT_TAP, // see output_tap.h
    EVENT_TYPE_COUNT,
} EventType;

typedef enum { MASTER_GAIN, MASTER_LIMITER, MASTER_PARAM_COUNT } MasterParam;

enum { MAX_NOTE_KEYS = 24 };

// A note, or the voices that a change is for: those with `id` if any has it, and otherwise those on `note`.
typedef struct {
    double note; // NaN: in a new note, the profile's own pitch; in a change, no note
    double hz;   // 0, or a pitch that overrides the note's
    uint64_t id; // 0 for none
    float velocity;
    float seconds; // over which a change moves; 0 for the usual smoothing
    uint8_t group; // a MIDI channel from 1, or 0. Where it is not 0, only voices of that group match.
    bool undamped; // a note that its pool holds by itself, and that no other event reaches
    uint8_t key_count;
    uint8_t keys[MAX_NOTE_KEYS]; // parameter indexes
    float values[MAX_NOTE_KEYS]; // within their ranges
} NoteEvent;

typedef struct {
    int index;
    float value;   // within its range
    float seconds; // 0 for the usual smoothing
} ParamEvent;

typedef struct {
    uint8_t bytes[3]; // one message with its status, or a piece of system exclusive
    uint8_t size;
    uint8_t sender; // a MidiSender
} MidiMessage;

typedef struct {
    EventType type;
    bool every; // matches all voices (of the group), whatever their note
    When when;
    uint64_t serial; // the order of sending; set by engine_send
    bool batched;    // it is not to be parted from the event before it; set by engine_send
    Pool *pool;

    // The set to which parameter indexes refer. If the pool has changed its kind meanwhile, only the common
    // ones apply.
    const ParamSet *params;
    union {
        NoteEvent note;
        ParamEvent param;
        MidiMessage midi;
        Resource *resource;
    };
} Event;

static inline bool event_is_structure(const Event *event) {
    return event->type >= EVENT_POOL_ADD;
}

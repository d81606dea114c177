// A port midi_in on ALSA's sequencer, and its events as MIDI messages.
#pragma once

#include "server/drivers/runner.h"

#include <alsa/asoundlib.h>

enum { MAX_SEQUENCER_EVENTS = 256, MAX_SEQUENCER_BYTES = 16384 }; // in one period

// Zero it to begin.
typedef struct {
    snd_seq_t *handle;
    snd_midi_event_t *decoder;

    // Of the present period.
    CycleMidi midi[MAX_PERIOD_MIDI];
    int count;
    bool sender_lost; // one has left, or events were lost, so a note-off may never come
    uint8_t bytes[MAX_SEQUENCER_BYTES];
    size_t used;
} Sequencer;

// ---- While the audio thread is not running

// Does nothing if it is open. After a failure it can still be read, and gives no messages.
bool sequencer_open(Sequencer *sequencer, const char *name, Error *error);
void sequencer_close(Sequencer *sequencer);

// ---- The audio thread

// Begins a period with the events that are waiting, up to MAX_SEQUENCER_EVENTS. It does not block.
void sequencer_read(Sequencer *sequencer);

// Adds the messages of one event to the period.
void sequencer_take(Sequencer *sequencer, const snd_seq_event_t *event);

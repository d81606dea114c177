// Starting, finding, changing and releasing a pool's notes. For the audio thread.
// A note is found through its bank's indexes, so only what concerns every voice takes longer in a larger
// pool.
#pragma once

#include "server/engine/pools/voice.h"

// What a pool needs to start its next note.
typedef struct {
    uint64_t seed, turns;
    double last_hz;
    TuningResource *tuning; // NULL for the engine's
} NoteSource;

void notes_on(VoiceSet *set, NoteSource *source, const Event *event);
void notes_off(VoiceSet *set, const Event *event);
void notes_set(VoiceSet *set, const Event *event);
void notes_cut(VoiceSet *set, const Event *event);
void notes_lift_pedal(VoiceSet *set);

// Starts the one voice that carries an effect's live input, unless it is there.
void notes_open_input(VoiceSet *set, NoteSource *source);

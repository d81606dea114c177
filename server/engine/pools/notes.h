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

// The pitch at which that note would start, or 0 if the tuning leaves it out.
double notes_pitch(const VoiceSet *set, const NoteSource *source, const NoteEvent *note);

// The place of the bank's undamped voice on that note, or -1.
int notes_find_undamped(const Bank *bank, double note);

// Whatever holds it.
void notes_release_voice(VoiceSet *set, Bank *bank, int at);

// Starts the one voice that carries an effect's live input, unless it is there.
void notes_open_input(VoiceSet *set, NoteSource *source);

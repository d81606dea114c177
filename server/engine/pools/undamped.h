// The notes that a pool holds by itself, unstruck, for its input and its sources to sound. For the audio
// thread.
//
// A pass over them starts those that are missing, a few on each grid line. One follows each change that
// concerns them, and another every few seconds, which brings back any that were stolen or shed.
#pragma once

#include "server/engine/pools/notes.h"

// Zero it to begin.
typedef struct {
    UndampedNotes notes;
    int next;     // the place in `notes` that the pass has reached
    uint64_t due; // the frame at which it begins
} Undamped;

// After a change of the notes, the pedal or what drives the pool. Releases those that are no longer wanted.
void undamped_review(Undamped *undamped, VoiceSet *set);

// After anything else that may have ended or mistuned them.
static inline void undamped_begin_pass(Undamped *undamped) {
    undamped->next = 0;
    undamped->due = 0;
}

// On a grid line.
void undamped_begin_block(Undamped *undamped, VoiceSet *set, NoteSource *source);

// Whether the bank has a voice that is more than one of these at rest.
bool undamped_bank_sounds(const Bank *bank);

// The modes of one note: varied by its seed, and in a blend, mixed from several bells. Audio thread.
//
// A mixed partial has the modes of the heaviest bell that has it, so it beats as a real one does. They are
// moved together to the mix's ratio, level and decay. Such a mode's `rank` is negative, and says where it
// came from.
#pragma once

#include "dsp/design/bell/patch.h"
#include "dsp/voices/modes/mode_bank.h"

// Varies a bank that holds the patch's modes, in their order.
void mixing_vary(ModeBank *bank, const BellPatch *patch, const Note *note);

// A factor on the level of the note's clapper.
float mixing_vary_clapper(const Note *note);

typedef struct {
    const BellTracks *tracks;
    const Note *note;
    double pitch_hz; // to which the modes' frequencies refer
    Mix mix;
} BellMix;

// The patch of the member that is `place` from the heaviest.
static inline const BellPatch *mixing_member(const BellMix *mix, int place) {
    return mix->tracks->blend->members[mix->mix.members[place]].patch;
}

// The factor that takes the heaviest member's clapper to the mix's level.
float mixing_clapper(const BellMix *mix);

// After any of these three, tune the bank.

// Appends the partials that the bank lacks, at rest and as far as there is room.
void mixing_add_partials(ModeBank *bank, const BellMix *mix);

// Moves every mode to another mix. True if that silences some, which mixing_drop_silenced then removes.
bool mixing_move_partials(ModeBank *bank, const BellMix *mix);
void mixing_drop_silenced(ModeBank *bank);

#include "server/engine/pools/undamped.h"

enum { NOTES_A_BLOCK = 4 };
static const double PASS_EVERY_SECONDS = 3;

// It picks a zone, and matters to nothing else that listening does.
static const float VELOCITY = 0.5F;

static bool are_wanted(const Undamped *undamped, const VoiceSet *set) {
    return undamped->notes.count && voices_are_driven(set) && !voices_pass_input(set) &&
           (set->pedal || !undamped->notes.by_pedal);
}

static bool is_listed(const UndampedNotes *notes, double note) {
    for (int i = 0; i < notes->count; i++)
        if (notes->notes[i] == note)
            return true;
    return false;
}

void undamped_review(Undamped *undamped, VoiceSet *set) {
    bool wanted = are_wanted(undamped, set);
    for (Bank *bank = set->bank; bank; bank = bank->older)
        for (int at = 0; at < bank->count; at++)
            if (bank->voices[at].undamped && !(wanted && is_listed(&undamped->notes, bank->voices[at].note)))
                notes_release_voice(set, bank, at);
    undamped_begin_pass(undamped);
}

// One that is out of tune, or of a kind that the pool has left, gives way.
static bool is_held(VoiceSet *set, double note, double hz) {
    for (Bank *bank = set->bank; bank; bank = bank->older) {
        int at = notes_find_undamped(bank, note);
        if (at < 0)
            continue;
        if (bank->voices[at].hz == hz && !(bank->voices[at].stays && bank != set->bank))
            return true;
        notes_release_voice(set, bank, at);
    }
    return false;
}

static bool has_room(const Bank *bank) {
    return !bank_is_full(bank) ||
           bank->voices[tournament_winner(&bank->to_steal, bank->count)].key_state == KEY_RELEASED;
}

void undamped_begin_block(Undamped *undamped, VoiceSet *set, NoteSource *source) {
    const RenderContext *context = set->context;
    if (!set->bank || !are_wanted(undamped, set) || context->block < undamped->due)
        return;
    for (int i = 0; i < NOTES_A_BLOCK && undamped->next < undamped->notes.count; i++) {
        NoteEvent note = {undamped->notes.notes[undamped->next++], .velocity = VELOCITY, .undamped = true,
                          .key_count = 2, .keys = {PARAM_STRIKE, PARAM_GLIDE}};
        if (!is_held(set, note.note, notes_pitch(set, source, &note)) && has_room(set->bank))
            notes_on(set, source, &(Event){EVENT_NOTE_ON, .params = set->params.set, .note = note});
    }
    if (undamped->next == undamped->notes.count) {
        undamped->next = 0;
        undamped->due = context->block + context_frames(context, PASS_EVERY_SECONDS);
    }
}

bool undamped_bank_sounds(const Bank *bank) {
    for (int at = 0; at < bank->count; at++)
        if (!bank->voices[at].undamped || bank->voices[at].audible)
            return true;
    return false;
}

#include "server/engine/pools/swap.h"

#include <string.h>

// Moving a voice costs as much as starting one and doubles its cost for a while, so a large pool takes turns:
// this many voices a block, or as many as move them all in this many blocks.
enum { LEAST_MOVES = 16, MOST_BLOCKS = 48 };

// A bank older than this is emptied at once, which bounds the memory that swaps can hold.
enum { MAX_BANKS = 8 };

static void fade_bank(VoiceSet *set, Bank *bank) {
    for (int at = bank->count - 1; at >= 0; at--)
        voice_fade_out(set, bank, at, CROSSFADE_SECONDS);
}

void swap_begin(VoiceSet *set, Bank *bank) {
    if (voices_pass_input(set))
        fade_bank(set, set->bank);
    bank->older = set->bank;
    set->bank = bank;
    params_use_set(&set->params, design_params(bank->design));
    for (Bank *older = bank->older; older; older = older->older) {
        older->settled = false;
        for (int at = 0; at < older->count; at++)
            older->voices[at].stays = false;
    }
}

static void move_voice(VoiceSet *set, Bank *from, int at) {
    Bank *to = set->bank;
    Voice *old = &from->voices[at];
    const DesignedZone *zone = design_zone_for(to->design, old->key, old->velocity);
    if (zone->kind != old->kind || !old->kind->carry_on) {
        old->stays = true;
        return;
    }
    if (to->count == to->capacity)
        return;
    int least = bank_is_full(to) ? tournament_winner(&to->to_steal, to->count) : -1;
    if (least >= 0 && to->to_steal.scores[least] > from->to_steal.scores[at])
        voice_fade_out(set, to, least, STEAL_SECONDS);
    if (!bank_is_full(to)) {
        uint64_t now = set->context->block;
        int place = bank_add(to, old, 0);
        Voice *voice = &to->voices[place];
        memcpy(voice->values, old->values, VALUE_ARRAYS * sizeof(float) * to->param_count);
        memcpy(bank_ramps(to, place), bank_ramps(from, at), sizeof(VoiceRamp) * old->ramp_count);
        voice->fade = (Ramp){0, 1, now, now + context_frames(set->context, CROSSFADE_SECONDS)};
        bank_unshare(from, at, at + 1);
        voice->kind->carry_on(to->states[place], zone->patch, from->states[at], voice->values, 0);
    }
    voice_fade_out(set, from, at, CROSSFADE_SECONDS);
}

// Returns how many of `moves` are left.
static int drain(VoiceSet *set, Bank *bank, int moves) {
    bank->settled = true;
    for (int at = 0; at < bank->count; at++) {
        const Voice *voice = &bank->voices[at];
        if (voice->leaving || voice->stays)
            continue;
        bank->settled = false;
        if (moves == 0)
            break;
        // One that is still fading in from an earlier swap waits its turn.
        if (voice->fade.end <= set->context->block) {
            move_voice(set, bank, at);
            moves--;
        }
    }
    return moves;
}

// The oldest banks go first, so that none waits for good.
void swap_continue(VoiceSet *set) {
    Bank *newer[MAX_BANKS];
    int count = 0;
    int voices = 0;
    for (Bank **link = &set->bank->older, *bank; (bank = *link);) {
        if (bank->count == 0) {
            *link = bank->older;
            context_return(set->context, &bank->resource);
            continue;
        }
        link = &bank->older;
        voices += bank->count;
        if (count < MAX_BANKS) {
            newer[count++] = bank;
            continue;
        }
        drain(set, bank, bank->count);
        if (bank->settled)
            fade_bank(set, bank);
    }
    for (int moves = max_int(LEAST_MOVES, (voices + set->bank->count) / MOST_BLOCKS); count-- > 0;)
        if (!newer[count]->settled)
            moves = drain(set, newer[count], moves);
}

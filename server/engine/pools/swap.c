// Changing a pool's profile while it sounds. Each voice that can goes on in the new bank, crossfaded with its
// old self; the others ring on where they are.
#include "server/engine/pools/pool.h"

#include <string.h>

// Moving a voice costs as much as starting one and doubles its cost for a while, so a large pool takes turns:
// this many voices a block, or as many as move them all in this many blocks.
enum { LEAST_MOVES = 16, MOST_BLOCKS = 48 };

// A bank older than this is emptied at once, which bounds the memory that swaps can hold.
enum { MAX_BANKS = 8 };

static void fade_bank(Pool *pool, Bank *bank) {
    for (int at = bank->count - 1; at >= 0; at--)
        voice_fade_out(pool, bank, at, CROSSFADE_SECONDS);
}

void pool_set_bank(Pool *pool, Bank *bank) {
    pool_catch_up(pool);
    bool at_once = !pool_has_sounded(pool);
    bool passed_input = pool_passes_input(pool);
    if (passed_input)
        fade_bank(pool, pool->bank);
    // A body takes no commands for notes, so nothing could release these later.
    if (design_is_effect(bank->design))
        pool_release_all(pool);
    bank->older = pool->bank;
    pool->bank = bank;
    pool_use_params(pool, design_params(bank->design));
    if (bank->filter)
        filter_replace(&pool->own_filter, bank->filter, at_once, pool->context);
    else if (passed_input)
        filter_retire(pool->own_filter, pool->context);
    bank->filter = NULL;
    pool_open_input(pool);
    for (Bank *older = bank->older; older; older = older->older) {
        older->settled = false;
        for (int at = 0; at < older->count; at++)
            older->voices[at].stays = false;
    }
}

static void move_voice(Pool *pool, Bank *from, int at) {
    Bank *to = pool->bank;
    Voice *old = &from->voices[at];
    const DesignedZone *zone = design_zone_for(to->design, old->key, old->velocity);
    if (zone->kind != old->kind || !old->kind->carry_on) {
        old->stays = true;
        return;
    }
    if (to->count == to->capacity)
        return;
    int least = to->count - to->leaving < to->limit ? -1 : bank_least_missed(to);
    if (least >= 0 && to->ranks[least] < from->ranks[at])
        voice_fade_out(pool, to, least, STEAL_SECONDS);
    if (to->count - to->leaving < to->limit) {
        uint64_t now = pool->context->block;
        int place = bank_add(to, old, 0);
        Voice *voice = &to->voices[place];
        memcpy(voice->values, old->values, 2 * sizeof(float) * to->param_count);
        voice->fade = (Ramp){0, 1, now, now + context_frames(pool->context, CROSSFADE_SECONDS)};
        voice->kind->carry_on(to->states[place], zone->patch, from->states[at], voice->values, 0);
    }
    voice_fade_out(pool, from, at, CROSSFADE_SECONDS);
}

// Returns how many of `moves` are left.
static int drain(Pool *pool, Bank *bank, int moves) {
    bank->settled = true;
    for (int at = 0; at < bank->count; at++) {
        const Voice *voice = &bank->voices[at];
        if (voice->leaving || voice->stays)
            continue;
        bank->settled = false;
        if (moves == 0)
            break;
        // One that is still fading in from an earlier swap waits its turn.
        if (voice->fade.end <= pool->context->block) {
            move_voice(pool, bank, at);
            moves--;
        }
    }
    return moves;
}

// The oldest banks go first, so that none waits for good.
void pool_drain_banks(Pool *pool) {
    Bank *newer[MAX_BANKS];
    int count = 0;
    int voices = 0;
    for (Bank **link = &pool->bank->older, *bank; (bank = *link);) {
        if (bank->count == 0) {
            *link = bank->older;
            context_return(pool->context, &bank->resource);
            continue;
        }
        link = &bank->older;
        voices += bank->count;
        if (count < MAX_BANKS) {
            newer[count++] = bank;
            continue;
        }
        drain(pool, bank, bank->count);
        if (bank->settled)
            fade_bank(pool, bank);
    }
    for (int moves = max_int(LEAST_MOVES, (voices + pool->bank->count) / MOST_BLOCKS); count-- > 0;)
        if (!newer[count]->settled)
            moves = drain(pool, newer[count], moves);
}

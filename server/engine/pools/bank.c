#include "server/engine/pools/bank.h"

#include <string.h>

_Static_assert((int)TOURNAMENT_GROUP == (int)SLICE_VOICES, "a worker ranks the voices of its slice");

static void bank_destroy(Resource *resource) {
    Bank *bank = (Bank *)resource;
    resource_destroy((Resource *)bank->filter);
    design_release(bank->design);
    memory_free_locked(bank);
}

// A slot is a voice's arrays of values, and its state.
static size_t values_size(const Bank *bank) {
    return round_up(VALUE_ARRAYS * sizeof(float) * bank->param_count, CACHE_LINE);
}

// An odd number of cache lines spreads the same field of successive voices over the cache's sets.
static size_t slot_size(const Bank *bank) {
    return (values_size(bank) + round_up(bank->voice_size, CACHE_LINE)) | CACHE_LINE;
}

static void *carve(char *memory, size_t *used, size_t size) {
    void *part = memory ? memory + *used : NULL;
    *used += round_up(size, CACHE_LINE);
    return part;
}

// With no memory, it only measures.
static size_t lay_out(Bank *bank, char *memory) {
    size_t used = round_up(sizeof *bank, CACHE_LINE);
    size_t count = bank->capacity;
    bank->states = carve(memory, &used, count * sizeof *bank->states);
    bank->gains = carve(memory, &used, count * 2 * bank->channels * sizeof *bank->gains);
    bank->tap_gains = carve(memory, &used, count * 2 * sizeof *bank->tap_gains);
    bank->cursors = carve(memory, &used, count);
    bank->flags = carve(memory, &used, count);
    bank->faded = carve(memory, &used, count);
    bank->groups = carve(memory, &used, count);
    Tournament *tournaments[] = {&bank->to_steal, &bank->to_cut};
    for (int i = 0; i < COUNT_OF(tournaments); i++) {
        tournaments[i]->scores = carve(memory, &used, round_up(count, SLICE_VOICES) * sizeof(uint64_t));
        tournaments[i]->best = carve(memory, &used, (count / SLICE_VOICES + 1) * sizeof(uint64_t));
    }
    TreeNode *nodes = carve(memory, &used, count * INDEX_COUNT * sizeof *nodes);
    bank->voices = carve(memory, &used, count * sizeof *bank->voices);
    bank->ramps = carve(memory, &used, count * MAX_VOICE_RAMPS * sizeof *bank->ramps);
    bank->buses = carve(memory, &used, (count / SLICE_VOICES + 1) * bank->channels * sizeof *bank->buses);
    bank->taps = carve(memory, &used, (count / SLICE_VOICES + 1) * sizeof *bank->taps);
    bank->spectral = carve(memory, &used, (count / SLICE_VOICES + 1) * sizeof(SpectralBank *));
    for (int first = 0; bank->has_modes && first < bank->limit; first += SLICE_VOICES) {
        void *room = carve(memory, &used, spectral_bank_size(bank->channels));
        if (room)
            bank->spectral[first / SLICE_VOICES] = spectral_bank_init(room, bank->channels);
    }
    char *slots = carve(memory, &used, count * slot_size(bank));
    for (size_t i = 0; memory && i < count; i++) {
        bank->states[i] = slots + i * slot_size(bank) + values_size(bank);
        bank->voices[i].nodes = nodes + i * INDEX_COUNT;
    }
    return used;
}

static Bank shape_of(Design *design, int voices, int channels) {
    int limit = design_is_effect(design) ? 1 : voices;
    Bank shape = {.resource.destroy = bank_destroy,
                  .design = design,
                  .limit = limit,
                  .capacity = limit + min_int(limit, 64 + limit / 8) + 4,
                  .channels = channels,
                  .param_count = param_count(design_params(design)),
                  .one_kind = true};
    for (const DesignedZone *zone = design->zones; zone < design->zones + design->zone_count; zone++) {
        shape.one_kind &= zone->kind == design->zones->kind;
        shape.has_modes |= zone->kind && zone->kind->free_modes;
        if (zone->kind && zone->kind->voice_size(zone->patch) > shape.voice_size)
            shape.voice_size = zone->kind->voice_size(zone->patch);
    }
    return shape;
}

size_t bank_size(Design *design, int voices, int channels) {
    Bank shape = shape_of(design, voices, channels);
    return lay_out(&shape, NULL);
}

Resource *bank_create(Design *design, int voices, int channels) {
    Bank shape = shape_of(design, voices, channels);
    Bank *bank = memory_locked(lay_out(&shape, NULL));
    if (!bank)
        return NULL;
    *bank = shape;
    lay_out(bank, (char *)bank);
    design_retain(design);
    if (design_is_effect(design) && !(bank->filter = (struct Filter *)filter_create(design, channels))) {
        bank_destroy(&bank->resource);
        return NULL;
    }
    return &bank->resource;
}

static void set_indexed(Bank *bank, int at, bool indexed) {
    const Voice *voice = &bank->voices[at];
    const double values[INDEX_COUNT] = {voice->note, voice->id ? id_value(voice->id) : NAN};
    uint64_t order = (uint64_t)(voice->key_state != KEY_DOWN) << 63 | voice->turn;
    for (int index = 0; index < INDEX_COUNT; index++)
        if (voice->leaving || isnan(values[index]))
            continue;
        else if (indexed)
            tree_insert(&bank->indexes[index], &voice->nodes[index], (TreeKey){values[index], order});
        else
            tree_remove(&bank->indexes[index], &voice->nodes[index]);
}

static void place_voice(Bank *bank, int at, const Voice *voice, TreeNode *nodes) {
    bank->voices[at] = *voice;
    bank->voices[at].nodes = nodes;
    nodes[BY_NOTE].item = nodes[BY_ID].item = at;
    bank->groups[at] = voice->group;
    bank_rank(bank, at);
    tournament_set(&bank->to_cut, at, voice->leaving ? ~voice->fade.end : 0);
}

int bank_add(Bank *bank, const Voice *voice, int offset) {
    int at = bank->count++;
    Voice *added = &bank->voices[at];
    place_voice(bank, at, voice, added->nodes);
    added->values = (float *)((char *)bank->states[at] - values_size(bank));
    added->own = added->values + bank->param_count;
    added->unmoved = added->own + bank->param_count;
    added->planned = 0;
    memset(bank_gains(bank, at), 0, 2 * sizeof(float) * bank->channels);
    memset(bank_tap_gain(bank, at), 0, 2 * sizeof(float));
    bank->cursors[at] = offset;
    bank->flags[at] = PLAN_DUE;
    bank->faded[at] = 0;
    set_indexed(bank, at, true);
    return at;
}

void bank_remove(Bank *bank, int at) {
    int last = --bank->count;
    bank_unshare(bank, at, at + 1);
    bank_unshare(bank, last, last + 1);
    bank->leaving -= bank->voices[at].leaving;
    set_indexed(bank, at, false);
    tournament_set(&bank->to_steal, last, 0);
    tournament_set(&bank->to_cut, last, 0);
    if (at == last)
        return;
    void *spare_state = bank->states[at];
    TreeNode *spare_nodes = bank->voices[at].nodes;
    bank->states[at] = bank->states[last];
    place_voice(bank, at, &bank->voices[last], bank->voices[last].nodes);
    bank->states[last] = spare_state;
    bank->voices[last].nodes = spare_nodes;
    memcpy(bank_gains(bank, at), bank_gains(bank, last), 2 * sizeof(float) * bank->channels);
    memcpy(bank_tap_gain(bank, at), bank_tap_gain(bank, last), 2 * sizeof(float));
    memcpy(bank_ramps(bank, at), bank_ramps(bank, last), sizeof(VoiceRamp) * bank->voices[at].ramp_count);
    bank->cursors[at] = bank->cursors[last];
    bank->flags[at] = bank->flags[last];
    bank->faded[at] = bank->faded[last];
}

// What makes a voice worth keeping, from the highest bits down: its key state, having just begun, its
// loudness in steps of 1/16384 dB, and being newer.
void bank_rank(Bank *bank, int at) {
    enum { LOUDNESS_BITS = 24, TURN_BITS = 36 };
    const Voice *voice = &bank->voices[at];
    uint64_t worth = 2 * voice->key_state + voice->fresh;
    worth = worth << LOUDNESS_BITS | (uint64_t)(clamp(voice->loudness + 512.0, 0, 1023) * 16384);
    worth = worth << TURN_BITS | voice->turn % ((uint64_t)1 << TURN_BITS);
    tournament_set(&bank->to_steal, at, voice->leaving ? 0 : ~worth);
}

void bank_set_key_state(Bank *bank, int at, KeyState state) {
    set_indexed(bank, at, false);
    bank->voices[at].key_state = state;
    set_indexed(bank, at, true);
    bank_rank(bank, at);
}

void bank_set_leaving(Bank *bank, int at) {
    Voice *voice = &bank->voices[at];
    set_indexed(bank, at, false);
    bank->leaving += !voice->leaving;
    voice->leaving = true;
    bank_rank(bank, at);
    tournament_set(&bank->to_cut, at, ~voice->fade.end);
}

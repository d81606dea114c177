#include "server/engine/pools/bank.h"

#include <stdlib.h>
#include <string.h>

// A key state outweighs any difference in loudness.
static const float DB_PER_KEY_STATE = 1000;

static void bank_destroy(Resource *resource) {
    Bank *bank = (Bank *)resource;
    resource_destroy((Resource *)bank->filter);
    design_release(bank->design);
    free(bank);
}

// A slot is a voice's values, its own values and its state.
static size_t values_size(const Bank *bank) {
    return round_up(2 * sizeof(float) * bank->param_count, CACHE_LINE);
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
    bank->cursors = carve(memory, &used, count);
    bank->flags = carve(memory, &used, count);
    bank->faded = carve(memory, &used, count);
    bank->ranks = carve(memory, &used, count * sizeof *bank->ranks);
    bank->voices = carve(memory, &used, count * sizeof *bank->voices);
    bank->buses = carve(memory, &used, (count / SLICE_VOICES + 1) * bank->channels * sizeof *bank->buses);
    char *slots = carve(memory, &used, count * slot_size(bank));
    for (size_t i = 0; memory && i < count; i++)
        bank->states[i] = slots + i * slot_size(bank) + values_size(bank);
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
    Bank *bank = memory_resident(lay_out(&shape, NULL));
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

int bank_add(Bank *bank, const Voice *voice, int offset) {
    int at = bank->count++;
    Voice *added = &bank->voices[at];
    *added = *voice;
    added->values = (float *)((char *)bank->states[at] - values_size(bank));
    added->own = added->values + bank->param_count;
    added->planned = 0;
    memset(bank_gains(bank, at), 0, 2 * sizeof(float) * bank->channels);
    bank->cursors[at] = offset;
    bank->flags[at] = PLAN_DUE;
    bank->faded[at] = 0;
    bank_rank(bank, at);
    return at;
}

void bank_remove(Bank *bank, int at) {
    int last = --bank->count;
    bank->leaving -= bank->voices[at].leaving;
    if (at == last)
        return;
    void *spare = bank->states[at];
    bank->states[at] = bank->states[last];
    bank->states[last] = spare;
    memcpy(bank_gains(bank, at), bank_gains(bank, last), 2 * sizeof(float) * bank->channels);
    bank->cursors[at] = bank->cursors[last];
    bank->flags[at] = bank->flags[last];
    bank->faded[at] = bank->faded[last];
    bank->ranks[at] = bank->ranks[last];
    bank->voices[at] = bank->voices[last];
}

void bank_rank(Bank *bank, int at) {
    const Voice *voice = &bank->voices[at];
    bank->ranks[at] =
        voice->leaving ? INFINITY : voice->loudness + DB_PER_KEY_STATE * (float)voice->key_state;
}

int bank_least_missed(const Bank *bank) {
    int least = -1;
    float lowest = INFINITY;
    for (int at = 0; at < bank->count; at++)
        if (bank->ranks[at] < lowest ||
            (bank->ranks[at] == lowest && least >= 0 && bank->voices[at].turn < bank->voices[least].turn)) {
            least = at;
            lowest = bank->ranks[at];
        }
    return least;
}

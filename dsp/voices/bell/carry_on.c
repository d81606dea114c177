#include "dsp/voices/bell/carry_on.h"

#include "dsp/voices/bell/voice.h"

#include <string.h>

// A mode of either voice.
typedef struct {
    const ModeBank *bank;
    double hz;
    int slot;
    bool paired;
} ListedMode;

typedef struct {
    ListedMode entries[MAX_BANK_MODES];
    int count;
} ModeList;

// By rising frequency. The ranks give that order at once for all but loops' overtones and a blend's modes,
// which are nearly in order.
static void list_modes(const BellVoice *voice, ModeList *list) {
    const ModeBank *banks[] = {&voice->bank, voice->guide ? &voice->guide->tracked : NULL};
    list->count = voice->patch->mode_count;
    memset(list->entries, 0, sizeof(ListedMode) * list->count);
    for (int i = 0; i < COUNT_OF(banks) && banks[i]; i++) {
        for (int slot = 0; slot < banks[i]->count; slot++) {
            BankMode mode = modes_get(banks[i], slot);
            // A loop rings a hair from its mode, which is still the same mode.
            if (mode.rank >= 0)
                mode.hz = voice->patch->modes[mode.rank / GROUP_MODES].hz[mode.rank % GROUP_MODES];
            list->entries[mode.rank < 0 ? list->count++ : mode.rank] =
                (ListedMode){banks[i], mode.hz, slot, false};
        }
    }
    for (int i = 1; i < list->count; i++) {
        ListedMode entry = list->entries[i];
        int at = i;
        for (; at > 0 && list->entries[at - 1].hz > entry.hz; at--)
            list->entries[at] = list->entries[at - 1];
        list->entries[at] = entry;
    }
}

// `source` is the old voice's mode that `entry` continues, or NULL.
static void continue_mode(BellVoice *voice, const ListedMode *entry, const ListedMode *source) {
    BankMode mode = modes_get(&voice->bank, entry->slot);
    double complex phasor = 0;
    if (source)
        phasor = modes_phasor(source->bank, source->slot);
    BankMode was = source ? modes_get(source->bank, source->slot) : mode;
    double complex old_gain = was.gain * was.softness;
    // A mode that has died is no guide, whether or not it has gone to sleep yet.
    if (creal(phasor * conj(phasor)) > DEAD_MODE * DEAD_MODE && old_gain != 0) {
        // A bank takes at most a neper a frame from a mode, so no more can be given back.
        double regained = (was.decay_rate - mode.decay_rate) * voice->since_input.seconds;
        if (regained != 0)
            phasor *= exp(fmin(regained, (double)(voice->age - voice->driven_at)));
        if (mode.gain * mode.softness != old_gain)
            phasor *= mode.gain * mode.softness / old_gain;
    } else {
        phasor = bell_voice_struck_phasor(voice, &mode);
    }
    modes_set_phasor(&voice->bank, entry->slot, phasor);
}

static void drop_paired(ModeList *list) {
    int kept = 0;
    for (int i = 0; i < list->count; i++)
        if (!list->entries[i].paired)
            list->entries[kept++] = list->entries[i];
    list->count = kept;
}

static void continue_modes(BellVoice *voice, const BellVoice *old) {
    ModeList now, before;
    list_modes(voice, &now);
    list_modes(old, &before);

    // First the modes that stayed where they were.
    for (int i = 0, j = 0; i < now.count && j < before.count;) {
        ListedMode *entry = &now.entries[i], *source = &before.entries[j];
        if (entry->hz == source->hz) {
            continue_mode(voice, entry, source);
            entry->paired = source->paired = true;
        }
        i += entry->hz <= source->hz;
        j += source->hz <= entry->hz;
    }
    drop_paired(&now);
    drop_paired(&before);

    // The others were moved or added. If as many went as came, they keep their order; else each takes the
    // nearest.
    for (int i = 0, j = 0; i < now.count; i++) {
        double hz = now.entries[i].hz;
        while (j + 1 < before.count && before.entries[j + 1].hz - hz <= hz - before.entries[j].hz)
            j++;
        const ListedMode *source = &before.entries[now.count == before.count ? i : j];
        continue_mode(voice, &now.entries[i], before.count ? source : NULL);
    }
}

static void continue_strike(BellVoice *voice, const BellVoice *old) {
    if (voice->striker.excitation->type == old->striker.excitation->type) {
        voice->striker.memory = old->striker.memory;
        return;
    }
    // Another kind of strike cannot take over halfway.
    voice->striker.force_frames = 0;
    voice->striker.end = voice->busy_until = 0;
}

void bell_voice_carry_on(void *memory, const void *patch, const void *old_memory, const float *params,
                         int offset) {
    BellVoice *voice = memory;
    const BellVoice *old = old_memory;
    bell_voice_prepare(voice, patch, &old->note, params);
    bell_voice_leave_loops(voice, false);
    if (old->released)
        bell_voice_release(voice, offset);
    voice->age = voice->counted_at = old->age;
    voice->driven_at = old->driven_at;
    voice->since_strike = bell_voice_decay(old, old->since_strike);
    voice->since_input = bell_voice_decay(old, old->since_input);
    continue_strike(voice, old);
    continue_modes(voice, old);
    bell_voice_inherit_bow(voice, old);
}

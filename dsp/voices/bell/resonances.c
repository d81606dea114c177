#include "dsp/voices/bell/resonances.h"

#include "dsp/base/memory.h"
#include "dsp/voices/bell/params.h"
#include "dsp/voices/bell/voice.h"

#include <stdlib.h>

// `loops` gives the loop of each slot, or is NULL.
static void add_bank(BellResonances *achieved, const BellVoice *voice, const ModeBank *bank,
                     const int *loops) {
    const BellPatch *patch = voice->patch;
    for (int slot = 0; slot < bank->count; slot++) {
        BankMode mode = modes_get(bank, slot);
        BellResonance resonance = {
            .hz = mode.hz * voice->note.hz / patch->pitch_hz,
            .t60 = LN_1000 / mode.decay_rate,
            .db = gain_to_db(cabs(mode.gain)),
            .mode = mode.rank < 0 ? -1 : patch->model_index[mode.rank],
            .loop = loops ? loops[slot] : -1,
        };
        if (resonance.hz < patch->rate / 2)
            achieved->items[achieved->count++] = resonance;
    }
}

static int compare_resonances(const void *a, const void *b) {
    const BellResonance *first = a;
    const BellResonance *second = b;
    return first->hz == second->hz ? first->mode - second->mode : first->hz < second->hz ? -1 : 1;
}

static void read_voice(BellResonances *achieved, const BellVoice *voice) {
    add_bank(achieved, voice, &voice->bank, NULL);
    const BellWaveguide *guide = voice->guide;
    if (guide) {
        add_bank(achieved, voice, &guide->tracked, guide->loop_of_tracked);
        for (; achieved->loop_count < guide->count; achieved->loop_count++)
            achieved->loops[achieved->loop_count] = guide->filters[achieved->loop_count];
    }
    qsort(achieved->items, achieved->count, sizeof(BellResonance), compare_resonances);
    if (achieved->loop_count < voice->patch->loop_count)
        remark(&achieved->remarks,
               "at %.5g Hz a loop cannot meet this bell's pitch or decay, so resonators play its modes",
               voice->note.hz);
}

bool bell_list_resonances(const BellModel *bell, double rate, double hz, BellResonances *achieved,
                          Error *error) {
    *achieved = (BellResonances){0};
    BellPatch *patch = bell_patch_create(bell, rate, &achieved->remarks, error);
    if (!patch)
        return false;
    BellVoice *voice = memory_resident(bell_voice_size(patch));
    bool listed = voice || fail_memory(error);
    if (listed) {
        float params[MAX_PARAMS];
        param_set_initial(&bell_params, params);
        bell_voice_prepare(voice, patch, &(Note){.hz = hz, .velocity = 1, .strike = 1}, params);
        read_voice(achieved, voice);
    }
    free(voice);
    bell_patch_destroy(patch);
    return listed;
}

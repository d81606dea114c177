#include "dsp/voices/bell/survey.h"

#include "dsp/base/memory.h"
#include "dsp/voices/bell/kind.h"
#include "dsp/voices/bell/voice.h"

#include <stdlib.h>

// `loops` gives the loop of each slot, or is NULL.
static void add_bank(BellSurvey *survey, const BellVoice *voice, const ModeBank *bank, const int *loops) {
    const BellPatch *patch = voice->patch;
    for (int slot = 0; slot < bank->count; slot++) {
        Resonator mode = modes_resonator(bank, slot);
        BellResonance resonance = {
            .hz = mode.hz * voice->note.hz / patch->pitch_hz,
            .t60 = LN_1000 / mode.decay_rate,
            .db = gain_to_db(cabs(mode.gain)),
            .mode = mode.rank < 0 ? -1 : patch->model_index[mode.rank],
            .loop = loops ? loops[slot] : -1,
        };
        if (resonance.hz < patch->rate / 2)
            survey->resonances[survey->resonance_count++] = resonance;
    }
}

static int compare_resonances(const void *a, const void *b) {
    const BellResonance *first = a;
    const BellResonance *second = b;
    return first->hz == second->hz ? first->mode - second->mode : first->hz < second->hz ? -1 : 1;
}

static void read_voice(BellSurvey *survey, const BellVoice *voice) {
    add_bank(survey, voice, &voice->bank, NULL);
    const Waveguide *guide = voice->guide;
    if (guide) {
        add_bank(survey, voice, &guide->shadows, guide->loop_of_shadow);
        for (; survey->loop_count < guide->count; survey->loop_count++)
            survey->loops[survey->loop_count] = guide->filters[survey->loop_count];
    }
    qsort(survey->resonances, survey->resonance_count, sizeof(BellResonance), compare_resonances);
    if (survey->loop_count < voice->patch->loop_count)
        remark(&survey->remarks,
               "at %.5g Hz a loop cannot meet this bell's pitch or decay, so resonators play its modes",
               voice->note.hz);
}

bool bell_survey(const BellModel *bell, double rate, double hz, BellSurvey *survey, Error *error) {
    *survey = (BellSurvey){0};
    BellPatch *patch = bell_patch_create(bell, rate, &survey->remarks, error);
    if (!patch)
        return false;
    BellVoice *voice = memory_resident(bell_voice_size(patch));
    bool surveyed = voice || fail_memory(error);
    if (surveyed) {
        float params[MAX_PARAMS];
        param_set_initial(&bell_params, params);
        bell_voice_prepare(voice, patch, &(Note){.hz = hz, .velocity = 1, .strike = 1}, params);
        read_voice(survey, voice);
    }
    free(voice);
    bell_patch_destroy(patch);
    return surveyed;
}

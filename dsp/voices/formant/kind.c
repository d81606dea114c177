#include "dsp/voices/formant/kind.h"

#include "dsp/voices/formant/pulses.h"
#include "dsp/voices/formant/responses.h"

#define FAINT_DB 30.0 // under the strongest formant; it may be narrowed with no remark

static void remark_on_limits(const FormantPatch *patch, int v, const Vowel *vowel, Remarks *remarks) {
    GrainSet set;
    GrainRequest request = grains_initial_request(patch, v, 0);
    KERNEL_PICK(grains_plan)(&set, patch, &request);
    double strongest = MIN_FORMANT_DB;
    for (int k = 0; k < vowel->formant_count; k++)
        strongest = fmax(strongest, vowel->formants[k].db);
    for (int k = 0; k < vowel->formant_count; k++) {
        double wanted = vowel->formants[k].bandwidth, got = set.layers[0].bandwidth[k] * patch->rate;
        if (set.layers[0].gain[k] == 0)
            remark(remarks, "formant %d is too high for a rate of %g Hz, and is silent", k + 1, patch->rate);
        else if (got < 0.99 * wanted && vowel->formants[k].db > strongest - FAINT_DB)
            remark(remarks, "formant %d is narrowed to %.0f Hz, so that it stays under half the rate", k + 1,
                   got);
        else if (got > 1.01 * wanted)
            remark(remarks, "formant %d is widened to %.0f Hz, the least for its shape", k + 1, got);
    }
}

static void *design(const void *untyped, double rate, Remarks *remarks, Error *error) {
    const FormantModel *model = untyped;
    FormantPatch *patch = formant_patch_create(model, rate, error);
    if (!patch)
        return NULL;
    if (!formant_store_responses(patch)) {
        formant_patch_destroy(patch);
        fail_memory(error);
        return NULL;
    }
    for (int v = 0; v < patch->vowel_count; v++)
        remark_on_limits(patch, v, model->vowel_count ? &model->vowels[v] : &model->own, remarks);
    return patch;
}

static void *design_blend(const Blend *blend, double rate, Remarks *remarks, Error *error) {
    (void)remarks;
    return formant_blend_create(blend, rate, error);
}

static void destroy(void *patch) {
    formant_patch_destroy(patch);
}

static size_t voice_size(const void *patch) {
    return formant_voice_size(patch);
}

static void start(void *voice, const void *patch, const Note *note, const float *params, int offset) {
    Random random = {note->seed};
    formant_voice_start(voice, patch, note, params, offset, &random);
    pulses_begin(voice, &random);
}

static void update(void *memory, const float *params, int offset) {
    FormantVoice *voice = memory;
    if (params[PARAM_BEND] != voice->params[PARAM_BEND])
        pulses_retune(voice, formant_voice_bent_hz(voice, params), offset);
    formant_voice_take_params(voice, params, offset);
}

static bool reads_params(const void *voice) {
    return formant_voice_is_due(voice);
}

static void set_apart(void *memory, const bool *apart) {
    FormantVoice *voice = memory;
    voice->apart = apart[FORMANT_MORPH] || apart[FORMANT_BREATH] ||
                   memchr(apart + FORMANT_SHIFT, true, FORMANT_GRAIN_PARAMS) ||
                   memchr(apart + FORMANT_EACH_HZ, true, FORMANT_EACH_COUNT);
}

static void release(void *voice, int offset) {
    formant_voice_release(voice, offset);
}

static void render(void *const *voices, int count, const Span *span, BlockRow *rows) {
    KERNEL_PICK(formant_render)(voices, count, span, rows);
}

static float level(void *voice) {
    return formant_voice_level(voice);
}

static void carry_on(void *voice, const void *patch, const void *old, const float *params, int offset) {
    formant_voice_carry_on(voice, patch, old);
    pulses_carry_on(voice, old);
    update(voice, params, offset);
}

const VoiceKind formant_voice_kind = {
    .design = design,
    .destroy = destroy,
    .design_blend = design_blend,
    .voice_size = voice_size,
    .start = start,
    .update = update,
    .reads_params = reads_params,
    .set_apart = set_apart,
    .release = release,
    .render = render,
    .level = level,
    .carry_on = carry_on,
};

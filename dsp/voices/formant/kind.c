#include "dsp/voices/formant/kind.h"

#include "dsp/voices/formant/pulses.h"

#include <string.h>

static void *design(const void *model, double rate, Remarks *remarks, Error *error) {
    return formant_patch_create(model, rate, remarks, error);
}

static void destroy(void *patch) {
    formant_patch_destroy(patch);
}

static size_t voice_size(const void *patch) {
    return sizeof(FormantVoice) + sizeof(float) * pending_capacity(patch);
}

static double bent_hz(const FormantVoice *voice, const float *params) {
    return clamp(voice->note.hz * semitones_to_ratio(params[PARAM_BEND]), MIN_NOTE_HZ, MAX_NOTE_HZ);
}

static void pace_release(FormantVoice *voice, int offset) {
    double seconds =
        clamp(voice->patch->delivery.release * voice->params[PARAM_DECAY], MIN_RELEASE, INFINITY);
    float step = (float)(-1 / (seconds * voice->patch->rate));
    voice->release.position += (voice->release.step - step) * (float)offset;
    voice->release.step = step;
}

// Each formant's own parameters are seldom used, and copying them for every voice and block would crowd the
// cache.
static void take_params(FormantVoice *voice, const float *params) {
    memcpy(voice->params, params, sizeof voice->params);
    int differences = 0;
    for (int i = 0; i < FORMANT_EACH_COUNT; i++)
        differences += params[FORMANT_EACH_HZ + i] != formant_each_initial[i];
    voice->each_is_set = differences > 0;
    if (voice->each_is_set)
        memcpy(voice->each, params + FORMANT_EACH_HZ, sizeof voice->each);
    voice->stale = true;
}

static void start(void *memory, const void *patch, const Note *note, const float *params, int offset) {
    FormantVoice *voice = memory;
    *voice = (FormantVoice){.age = -offset,
                            .head = PENDING_START,
                            .tail = PENDING_START,
                            .attack = {1, 0},
                            .release = {1, 0},
                            .patch = patch,
                            .note = *note};
    take_params(voice, params);
    memset(voice->pending, 0, sizeof(float) * PENDING_START);
    voice->hz = bent_hz(voice, params);

    const Delivery *delivery = &voice->patch->delivery;
    double attack = (delivery->attack + params[FORMANT_ATTACK]) * voice->patch->rate;
    if (attack > 1) {
        voice->attack = (Fade){-offset / attack, (float)(1 / attack)};
        voice->fading = true;
    }
    Random random = {note->seed};
    voice->vibrato_factor = (float)(1 + delivery->vibrato_spread * random_between(&random, -1, 1));
    voice->jitter_seed = (uint32_t)random_bits(&random);
    pulses_begin(voice, &random);
}

static void update(void *memory, const float *params, int offset) {
    FormantVoice *voice = memory;
    if (params[PARAM_BEND] != voice->params[PARAM_BEND])
        pulses_retune(voice, bent_hz(voice, params), offset);
    take_params(voice, params);
    if (voice->released)
        pace_release(voice, offset);
}

static void release(void *memory, int offset) {
    FormantVoice *voice = memory;
    voice->released = voice->fading = true;
    pace_release(voice, offset);
}

static void render(void *const *voices, int count, const Span *span, BlockRow *rows) {
    KERNEL_PICK(formant_render)(voices, count, span, rows);
}

static float level(void *memory) {
    const FormantVoice *voice = memory;
    if (voice->release.position <= 0 || (double)voice->age > voice->patch->silent_from)
        return 0;
    // Parameters can make a quiet patch loud, so only its release or its envelopes end a voice.
    float peak = voice->patch->peak * voice->note.velocity * (float)clamp(voice->release.position, 0, 1);
    return voice->note.strike > 0 ? 2 * SILENCE + peak * voice->note.strike : 0;
}

static void carry_on(void *memory, const void *patch, const void *old_memory, const float *params,
                     int offset) {
    FormantVoice *voice = memory;
    const FormantVoice *old = old_memory;
    *voice = *old;
    voice->patch = patch;
    memset(voice->pending, 0, sizeof(float) * PENDING_START);
    pulses_carry_on(voice, old);
    update(voice, params, offset);
}

const VoiceKind formant_voice_kind = {
    .design = design,
    .destroy = destroy,
    .voice_size = voice_size,
    .start = start,
    .update = update,
    .release = release,
    .render = render,
    .level = level,
    .carry_on = carry_on,
};

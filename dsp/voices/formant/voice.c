#include "dsp/voices/formant/voice.h"

size_t formant_voice_size(const FormantPatch *patch) {
    return sizeof(FormantVoice) +
           sizeof(float) * (pending_capacity(patch, LOW_RATE) + pending_capacity(patch, FULL_RATE));
}

static void use_patch(FormantVoice *voice, const FormantPatch *patch) {
    voice->patch = patch;
    voice->full_rate_start = pending_capacity(patch, LOW_RATE);
    for (GrainRate rate = 0; rate < GRAIN_RATE_COUNT; rate++)
        pending_clear(&voice->pending[rate], voice->samples + formant_voice_buffer(voice, rate));
    voice->stored_count = 0;
    voice->levels.hz = 0;
    voice->stale = true;
}

void formant_voice_start(FormantVoice *voice, const FormantPatch *patch, const Note *note,
                         const float *params, int offset, Random *random) {
    *voice = (FormantVoice){.age = -offset, .attack = {1, 0}, .release = {1, 0}, .note = *note};
    use_patch(voice, patch);
    formant_voice_take_params(voice, params, offset);
    voice->hz = formant_voice_bent_hz(voice, params);

    const Delivery *delivery = &patch->delivery;
    double attack = (delivery->attack + params[FORMANT_ATTACK]) * patch->rate;
    if (attack > 1) {
        voice->attack = (Fade){-offset / attack, (float)(1 / attack)};
        voice->fading = true;
    }
    voice->vibrato_factor = (float)(1 + delivery->vibrato_spread * random_between(random, -1, 1));
    voice->jitter_seed = (uint32_t)random_bits(random);
}

float *formant_voice_reserve(FormantVoice *voice, GrainRate rate, int frames) {
    int length = (rate == LOW_RATE ? frames / LOW_RATE_STEP : frames) + GRAIN_MARGIN + 1;
    float *samples = voice->samples + formant_voice_buffer(voice, rate);
    return pending_reserve(&voice->pending[rate], samples, length, pending_block(rate));
}

void formant_voice_carry_on(FormantVoice *voice, const FormantPatch *patch, const FormantVoice *old) {
    *voice = *old;
    use_patch(voice, patch);
    for (GrainRate rate = 0; rate < GRAIN_RATE_COUNT; rate++)
        voice->pending[rate] =
            pending_move(voice->samples + formant_voice_buffer(voice, rate),
                         old->samples + formant_voice_buffer(old, rate), old->pending[rate]);

    // Stored pulses point into the old patch, so they join the pending output.
    for (const StoredPulse *pulse = old->stored; pulse < old->stored + old->stored_count; pulse++) {
        int place = (int)stored_pulse_place(pulse, old->age), frames = pulse->last - place;
        float *out = formant_voice_reserve(voice, FULL_RATE, frames);
        const float *row = pulse->row + place;
        for (int i = 0; i < frames; i++)
            out[i] += pulse->near * row[i] + pulse->far * row[i + pulse->stride];
    }
}

double formant_voice_bent_hz(const FormantVoice *voice, const float *params) {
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
void formant_voice_take_params(FormantVoice *voice, const float *params, int offset) {
    memcpy(voice->params, params, sizeof voice->params);
    voice->each_is_set = !formant_each_equal(params + FORMANT_EACH_HZ, formant_each_initial);
    if (voice->each_is_set)
        memcpy(voice->each, params + FORMANT_EACH_HZ, sizeof voice->each);
    voice->stale = true;
    if (voice->released)
        pace_release(voice, offset);
}

static bool formants_stand_still(const FormantVoice *voice) {
    const VowelPatch *vowel = &voice->patch->vowels[voice->vowel];
    return voice->blend == 0 && voice->params[FORMANT_SHIFT] == 0 && voice->params[FORMANT_WIDTH] == 1 &&
           !voice->each_is_set && voice->breath == 0 && vowel->response.rows &&
           voice->hz <= vowel->lowest_tracking * voice->patch->rate;
}

static float pitch_level_db(FormantVoice *voice) {
    PitchLevels *levels = &voice->levels;
    if (levels->hz != voice->hz || levels->vowel != voice->vowel) {
        const VowelPatch *vowel = &voice->patch->vowels[voice->vowel];
        bool has_next = voice->vowel + 1 < voice->patch->vowel_count;
        *levels = (PitchLevels){voice->hz, voice->vowel, (float)curve_at(&vowel->pitch_levels, voice->hz),
                                has_next ? (float)curve_at(&vowel[1].pitch_levels, voice->hz) : 0};
    }
    return levels->db + voice->blend * (levels->next_db - levels->db);
}

void formant_voice_refresh(FormantVoice *voice) {
    const FormantPatch *patch = voice->patch;
    float place = (float)clamp(voice->params[FORMANT_MORPH], 0, 1) * (float)(patch->vowel_count - 1);
    voice->vowel = (int)(place + 1e-5F);
    voice->blend = place - (float)voice->vowel > 1e-5F ? place - (float)voice->vowel : 0;
    voice->gain = voice->note.velocity * voice->note.strike *
                  exp2f(pitch_level_db(voice) * (float)(M_LN10 / M_LN2 / 20));
    voice->breath = (float)clamp(patch->delivery.breath + voice->params[FORMANT_BREATH], 0, 1);
    voice->response = formants_stand_still(voice) ? &patch->vowels[voice->vowel].response : NULL;
    voice->stale = false;
}

void formant_voice_release(FormantVoice *voice, int offset) {
    voice->released = voice->fading = true;
    pace_release(voice, offset);
}

float formant_voice_level(const FormantVoice *voice) {
    if (voice->release.position <= 0 || (double)voice->age > voice->patch->silent_from)
        return 0;
    // Parameters can make a quiet patch loud, so only its release or its envelopes end a voice.
    float peak = voice->patch->peak * voice->note.velocity * (float)clamp(voice->release.position, 0, 1);
    return voice->note.strike > 0 ? 2 * SILENCE + peak * voice->note.strike : 0;
}

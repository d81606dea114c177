#include "dsp/voices/formant/voice.h"

#define VARIATION_DB 3.0 // a standard deviation, at a variation of 1

static size_t size_with_samples(const FormantPatch *patch) {
    return sizeof(FormantVoice) +
           sizeof(float) * (pending_capacity(patch, LOW_RATE) + pending_capacity(patch, FULL_RATE));
}

size_t formant_voice_size(const FormantPatch *patch) {
    return size_with_samples(patch) + (patch->blend ? sizeof(BlendedNote) : 0);
}

static void darken(FormantVoice *voice, float softness) {
    Darkening *shelf = &voice->darkening;
    if (softness >= 1 || voice->delivery->darkening == 0) {
        *shelf = (Darkening){0};
        return;
    }
    // At its corner the low-pass is (1 - i) / 2.
    float treble = powf(softness, (float)voice->delivery->darkening),
          scale = sqrtf(2 / (1 + treble * treble));
    shelf->direct = scale * treble;
    shelf->low = scale * (1 - treble);
    shelf->pole = expf((float)(-TWO_PI * DARKENING_HZ / voice->patch->rate));
}

// The voice has its note, its pitch and its parameters.
static void use_patch(FormantVoice *voice, const FormantPatch *patch) {
    float softness = voice->note.velocity;
    voice->patch = patch;
    voice->blended = NULL;
    if (patch->blend) {
        const Note *note = &voice->note;
        Mix mix = blend_mix(patch->blend->blend, note->key, note->velocity, voice->params[FORMANT_MORPH]);
        softness = mix.softness;
        voice->patch = patch->blend->blend->members[mix.members[0]].patch;
        voice->blended = (BlendedNote *)((char *)voice + size_with_samples(patch));
        voice->blended->blend = patch->blend;
        voice->blended->vowels[0] = voice->blended->vowels[1] = NULL;
        voice->blended->plan.patch = NULL;
    }
    voice->full_rate_start = pending_capacity(patch, LOW_RATE);
    for (GrainRate rate = 0; rate < GRAIN_RATE_COUNT; rate++)
        pending_clear(&voice->pending[rate], voice->samples + formant_voice_buffer(voice, rate));
    voice->stored_count = 0;
    voice->levels.hz = 0;
    formant_voice_refresh(voice);
    darken(voice, softness);
}

// From a stream of its own, so that variation leaves the vibrato and the jitter as they are.
static void vary(FormantVoice *voice) {
    Random random = {~voice->note.seed};
    for (int k = 0; k < MAX_FORMANTS; k++) {
        double deviate = random_between(&random, -1, 1); // the sum of three is about normal, and within 3
        deviate += random_between(&random, -1, 1);
        deviate += random_between(&random, -1, 1);
        voice->variation[k] = expf((float)(VARIATION_DB * M_LN10 / 20 * voice->note.variation * deviate));
    }
}

void formant_voice_start(FormantVoice *voice, const FormantPatch *patch, const Note *note,
                         const float *params, int offset, Random *random) {
    *voice = (FormantVoice){.age = -offset, .attack = {1, 0}, .release = {1, 0}, .note = *note};
    formant_voice_take_params(voice, params, offset);
    voice->hz = formant_voice_bent_hz(voice, params);
    use_patch(voice, patch);
    if (note->variation > 0)
        vary(voice);

    const Delivery *delivery = voice->delivery;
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
    return pending_reserve(&voice->pending[rate], samples, length, pending_block(rate),
                           pending_capacity(voice->patch, rate));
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
    double seconds = clamp(voice->delivery->release * voice->params[PARAM_DECAY], MIN_RELEASE, INFINITY);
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

static bool formants_are_in_place(const FormantVoice *voice) {
    static const float initial[FORMANT_GRAIN_PARAMS] = FORMANT_GRAIN_INITIAL;
    return voice->blend == 0 && formant_grain_params_equal(voice->params + FORMANT_SHIFT, initial) &&
           !voice->each_is_set;
}

static bool response_applies(const FormantVoice *voice) {
    return voice->in_place && voice->breath == 0 && voice->note.variation == 0 &&
           voice->from->response.rows && voice->hz <= voice->from->lowest_tracking * voice->patch->rate;
}

static int stop_count(const FormantVoice *voice) {
    return voice->blended ? voice->blended->blend->stop_count : voice->patch->vowel_count;
}

static const VowelPatch *vowel_at(FormantVoice *voice, int stop) {
    BlendedNote *note = voice->blended;
    if (!note)
        return &voice->patch->vowels[stop];
    if (!note->vowels[stop % 2] || note->mixed[stop % 2].stop != stop) {
        note->vowels[stop % 2] = formant_mix(&note->mixed[stop % 2], note->blend, &voice->note, stop);
        note->plan.patch = NULL;
    }
    return note->vowels[stop % 2];
}

static float pitch_level_at(FormantVoice *voice, int stop) {
    const VowelPatch *vowel = vowel_at(voice, stop);
    BlendedNote *note = voice->blended;
    return note ? formant_mix_pitch_level(&note->mixed[stop % 2], note->blend, voice->hz)
                : (float)curve_at(&vowel->pitch_levels, voice->hz);
}

static float pitch_level_db(FormantVoice *voice, int stop) {
    PitchLevels *levels = &voice->levels;
    if (levels->hz != voice->hz || levels->stop != stop)
        *levels = (PitchLevels){voice->hz, stop, pitch_level_at(voice, stop),
                                stop + 1 < stop_count(voice) ? pitch_level_at(voice, stop + 1) : 0};
    return levels->db + voice->blend * (levels->next_db - levels->db);
}

static void follow_blend(FormantVoice *voice, int stop, int next) {
    BlendedNote *note = voice->blended;
    const MixedVowel *from = &note->mixed[stop % 2], *to = &note->mixed[next % 2];
    note->delivery = delivery_between(&from->delivery, &to->delivery, voice->blend);
    voice->delivery = &note->delivery;
    voice->mixed = from->mix.count > 1 || to->mix.count > 1;
    if (voice->each_is_set)
        note->plan.patch = NULL; // it points to them, and cannot see that they changed
}

void formant_voice_refresh(FormantVoice *voice) {
    float place = (float)clamp(voice->params[FORMANT_MORPH], 0, 1) * (float)(stop_count(voice) - 1);
    int stop = (int)(place + 1e-5F);
    voice->blend = place - (float)stop > 1e-5F ? place - (float)stop : 0;
    int next = stop + (voice->blend > 0);
    voice->from = vowel_at(voice, stop);
    voice->to = vowel_at(voice, next);
    voice->delivery = &voice->patch->delivery;
    voice->mixed = false;
    if (voice->blended)
        follow_blend(voice, stop, next);
    voice->gain = voice->note.velocity * voice->note.strike *
                  exp2f(pitch_level_db(voice, stop) * (float)(M_LN10 / M_LN2 / 20));
    voice->breath = (float)clamp(voice->delivery->breath + voice->params[FORMANT_BREATH], 0, 1);
    voice->in_place = formants_are_in_place(voice);
    voice->response = response_applies(voice) ? &voice->from->response : NULL;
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

#include "dsp/voices/bell/voice.h"

#include "dsp/voices/bell/kind.h"

#include <string.h>

static const double FULL_DAMPING_T60 = 0.05;

// -126 dB: several such modes together are still under SILENCE.
static const float DEAD_MODE = 5e-7F;

static int group_count(const BellPatch *patch) {
    return groups_for(patch->mode_count + patch->loop_count * (SHADOWS_A_LOOP - LOOP_PARTIALS));
}

size_t bell_voice_size(const BellPatch *patch) {
    return sizeof(BellVoice) + group_count(patch) * (sizeof(RingingGroup) + sizeof(TraitGroup)) +
           (patch->loop_count ? bell_waveguide_size(patch->rate) : 0);
}

static BellControls read_controls(BellVoice *voice, const float *params) {
    float damping = voice->damping_on_release = params[BELL_DAMPING];
    voice->floor = params[PARAM_GAIN] > 0 ? DEAD_MODE * db_to_gain(-params[PARAM_GAIN]) : DEAD_MODE;
    return (BellControls){params[PARAM_BEND], params[PARAM_DECAY], params[BELL_BRIGHTNESS],
                          params[BELL_WARBLE], voice->released ? damping : 0};
}

static double transposition(const BellVoice *voice) {
    return voice->note.hz / voice->patch->pitch_hz * semitones_to_ratio(voice->controls.bend);
}

static BankTuning tuning_of(const BellVoice *voice) {
    const BellControls *controls = &voice->controls;
    double rate = voice->patch->rate, damping = controls->damping;
    return (BankTuning){
        .radians_per_hz = TWO_PI * transposition(voice) / rate,
        .warble = controls->warble,
        .decay_scale = 1 / (controls->decay * rate),
        .damping = damping * damping * damping * LN_1000 / (FULL_DAMPING_T60 * rate),
        .brightness = controls->brightness,
    };
}

static void correct_mallet(BellVoice *voice) {
    for (int slot = 0; slot < voice->bank.heard; slot++) {
        TraitGroup *group = &voice->bank.traits[slot / GROUP_MODES];
        int i = slot % GROUP_MODES;
        double radians = group->hz[i] * voice->tuning.radians_per_hz;
        group->softness[i] *= striker_correction(&voice->striker, radians, cos(radians));
    }
}

void bell_voice_prepare(BellVoice *voice, const BellPatch *patch, const Note *note, const float *params) {
    memset(voice, 0, offsetof(BellVoice, fade));
    voice->patch = patch;
    voice->note = *note;
    voice->controls = read_controls(voice, params);
    voice->tuning = tuning_of(voice);

    ModeBank *bank = &voice->bank;
    bank->ringing = (RingingGroup *)(voice + 1);
    bank->traits = (TraitGroup *)(bank->ringing + group_count(patch));
    bank->count = bank->awake = patch->mode_count;
    memcpy(bank->traits, patch->traits, sizeof(TraitGroup) * groups_for(bank->count));
    memset(bank->ringing, 0, sizeof(RingingGroup) * groups_for(bank->count));
    modes_tune(bank, &voice->tuning, NULL);

    double ratio = transposition(voice);
    striker_start(&voice->striker, patch->excitations, patch->excitation_count, note, ratio,
                  ratio * patch->pitch_hz, voice->controls.brightness);
    voice->busy_until = voice->striker.end;
    if (voice->striker.tilt > 0)
        KERNEL_PICK(modes_soften)(bank, voice->striker.tilt);
    if (voice->striker.excitation->type == EXCITE_MALLET)
        correct_mallet(voice);

    Waveguide *guide = (Waveguide *)(bank->traits + group_count(patch));
    if (patch->loop_count && bell_waveguide_start(guide, patch, bank, &voice->tuning)) {
        voice->guide = guide;
        modes_tune(bank, &voice->tuning, NULL);
    }
}

void bell_voice_settle(BellVoice *voice) {
    if (voice->lag)
        KERNEL_PICK(modes_advance)(&voice->bank, voice->lag);
    voice->lag = 0;
}

Wear bell_voice_wear(const BellVoice *voice, Wear wear) {
    double frames = (double)(voice->age - voice->worn_at);
    return (Wear){wear.seconds + frames * voice->tuning.decay_scale,
                  wear.nepers + frames * voice->tuning.damping};
}

static void count_wear(BellVoice *voice) {
    voice->since_strike = bell_voice_wear(voice, voice->since_strike);
    voice->since_input = bell_voice_wear(voice, voice->since_input);
    voice->worn_at = voice->age;
}

static void begin_fade(BellVoice *voice, const float *lost) {
    int left = voice->fade_end > voice->age ? (int)(voice->fade_end - voice->age) : 0;
    for (int n = 0; n < BLOCK_FRAMES; n++) {
        float earlier = n < left ? voice->fade[BLOCK_FRAMES - left + n] : 0;
        voice->fade[n] = earlier + lost[n] * (float)(BLOCK_FRAMES - n) / BLOCK_FRAMES;
    }
    voice->fade_end = voice->age + BLOCK_FRAMES;
    if (voice->busy_until < voice->fade_end)
        voice->busy_until = voice->fade_end;
}

void bell_voice_leave_loops(BellVoice *voice, bool smoothly) {
    if (!voice->guide)
        return;
    BlockRow lost;
    bell_voice_settle(voice);
    modes_wake(&voice->bank, &voice->tuning);
    bell_waveguide_hand_over(voice->guide, &voice->bank, smoothly ? lost : NULL);
    voice->guide = NULL;
    modes_tune(&voice->bank, &voice->tuning, NULL);
    if (smoothly)
        begin_fade(voice, lost);
}

static void change_controls(BellVoice *voice, BellControls to) {
    const BellControls *from = &voice->controls;
    if (to.bend == from->bend && to.decay == from->decay && to.brightness == from->brightness &&
        to.warble == from->warble && to.damping == from->damping)
        return;
    BlockRow lost;
    bell_voice_settle(voice);
    bell_voice_leave_loops(voice, true);
    count_wear(voice);
    voice->controls = to;
    voice->tuning = tuning_of(voice);
    if (modes_tune(&voice->bank, &voice->tuning, lost))
        begin_fade(voice, lost);
}

void bell_voice_set_controls(BellVoice *voice, const float *params) {
    change_controls(voice, read_controls(voice, params));
}

void bell_voice_release(BellVoice *voice) {
    BellControls controls = voice->controls;
    controls.damping = voice->damping_on_release;
    voice->released = true;
    change_controls(voice, controls);
}

// Writes what the bank sounds like with no input. `next` is the bank to fetch into the cache.
static inline void ring(BellVoice *voice, const Span *span, float *row, const void *next) {
    int frames = span->end - span->begin;
    if (frames == BLOCK_FRAMES) {
        KERNEL_PICK(modes_ring)(&voice->bank, row, true, next);
        return;
    }
    if (voice->lag == 0)
        KERNEL_PICK(modes_ring)(&voice->bank, voice->ahead, false, next);
    memcpy(row + span->begin, voice->ahead + voice->lag, sizeof(float) * frames);
    voice->lag += frames;
    if (span->end == BLOCK_FRAMES)
        bell_voice_settle(voice);
}

static void drive(BellVoice *voice, const float *force, const float *live, int frames, float *output) {
    bell_voice_settle(voice);
    modes_wake(&voice->bank, &voice->tuning);
    if (force)
        KERNEL_PICK(modes_drive)(&voice->bank, force, frames, true, output);
    if (live)
        KERNEL_PICK(modes_drive)(&voice->bank, live, frames, false, output);
    count_wear(voice);
    voice->since_input = (Wear){0};
    voice->driven_at = voice->age;
}

static void render_busy(BellVoice *voice, const Span *span, const float *live, float *row, const void *next) {
    int frames = span->end - span->begin;
    int64_t first = voice->age;
    float *output = row + span->begin;
    if (span->input && voice->guide && !voice->guide->takes_live_input)
        bell_voice_leave_loops(voice, true);
    ring(voice, span, row, next);
    voice->age += frames;

    BlockRow samples;
    const float *force = NULL;
    if (first < voice->busy_until) {
        if (first < voice->striker.end && striker_force(&voice->striker, first, frames, samples))
            force = samples;
        striker_add_clapper(&voice->striker, first, frames, output);
        for (int n = 0; n < frames && first + n < voice->fade_end; n++)
            output[n] += voice->fade[BLOCK_FRAMES - (voice->fade_end - first) + n];
    }
    if (force || live)
        drive(voice, force, live, frames, output);
    if (voice->guide)
        bell_waveguide_prepare(voice->guide, force, live, frames, output);
}

// The span's input, or NULL if it is silent.
static const float *live_input(const Span *span) {
    for (int n = span->begin; span->input && n < span->end; n++)
        if (span->input[n] != 0)
            return span->input + span->begin;
    return NULL;
}

void bell_voice_render(void *const *voices, int count, const Span *span, BlockRow *rows) {
    const float *live = live_input(span);
    int frames = span->end - span->begin, loop_count = 0;
    Loop *loops[VOICE_BATCH * MAX_LOOPS];
    for (int i = 0; i < count; i++) {
        BellVoice *voice = voices[i];
        const BellVoice *next = voices[min_int(i + 1, count - 1)];
        __builtin_prefetch(voices[min_int(i + 2, count - 1)]);
        if (!live && !voice->guide && voice->age >= voice->busy_until) {
            ring(voice, span, rows[i], next + 1);
            voice->age += frames;
            continue;
        }
        render_busy(voice, span, live && !voice->released ? live : NULL, rows[i], next + 1);
        for (int loop = 0; voice->guide && loop < voice->guide->count; loop++)
            loops[loop_count++] = &voice->guide->loops[loop];
    }
    if (loop_count)
        KERNEL_PICK(loops_run)(loops, loop_count, frames);
}

#include "dsp/voices/bell/voice.h"

#include "dsp/voices/bell/mixing.h"
#include "dsp/voices/bell/params.h"

#include <string.h>

static const double FULL_DAMPING_T60 = 0.05;

// Input wakes every mode, so none goes to sleep until it has been away for this many frames.
enum { SLEEP_DELAY = 4096 };

// A bell with this share of a mix sounds as it was recorded.
static const float NEARLY_ALONE = 0.98F;

// Mixing anew costs as much as ringing for many blocks, so a voice follows `morph` in steps. It takes a long
// step at once, a short one within the fewest of these blocks, and any other within the most.
static const float LONG_MORPH_STEP = 1.0F / 32, SHORT_MORPH_STEP = 1.0F / 256;
enum { FEWEST_MORPH_BLOCKS = 4, MOST_MORPH_BLOCKS = 16 };

_Static_assert(MAX_MODES + GROUP_MODES <= MAX_BANK_MODES, "a bank holds every mode and overtone");

static int most_modes(const BellPatch *patch) {
    if (patch->tracks)
        return patch->tracks->most_modes;
    return patch->mode_count + patch->loop_count * (TRACKED_A_LOOP - LOOP_PARTIALS);
}

size_t bell_voice_size(const BellPatch *patch) {
    return sizeof(BellVoice) + modes_size(most_modes(patch)) +
           (patch->loop_count ? bell_waveguide_size(patch->rate) : 0);
}

static BellControls read_controls(BellVoice *voice, const float *params) {
    float damping = voice->damping_on_release = params[BELL_DAMPING];
    voice->bank.floor = params[PARAM_GAIN] > 0 ? DEAD_MODE * db_to_gain(-params[PARAM_GAIN]) : DEAD_MODE;
    return (BellControls){params[PARAM_BEND], params[PARAM_DECAY], params[BELL_BRIGHTNESS],
                          params[BELL_WARBLE], voice->released ? damping : 0};
}

// Past the next grid line, where the bow comes on or goes on.
static void stay_busy(BellVoice *voice) {
    if (voice->busy_until <= voice->age + BLOCK_FRAMES)
        voice->busy_until = voice->age + BLOCK_FRAMES + 1;
}

static void read_stroke(BellVoice *voice, const float *params) {
    voice->stroke = (RimStroke){voice->patch->rate, voice->pitch_hz, voice->released ? 0 : params[BELL_BOW],
                                voice->note.velocity, params[BELL_POSITION]};
    if (voice->stroke.force > 0)
        stay_busy(voice);
}

static double transposition(const BellVoice *voice) {
    return voice->note.hz / voice->pitch_hz * semitones_to_ratio(voice->controls.bend);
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
        .trimmed = voice->patch->tracks,
    };
}

static void correct_mallet(BellVoice *voice) {
    for (int slot = 0; slot < voice->bank.heard; slot++) {
        ModeGroup *group = &voice->bank.modes[slot / GROUP_MODES];
        int i = slot % GROUP_MODES;
        double radians = group->hz[i] * voice->bank.tuning.radians_per_hz;
        group->softness[i] *= striker_correction(&voice->striker, radians, cos(radians));
    }
}

static BellMix mix_of(const BellVoice *voice) {
    const BellTracks *tracks = voice->patch->tracks;
    return (BellMix){tracks, &voice->note, voice->pitch_hz,
                     blend_mix(tracks->blend, voice->note.key, voice->note.velocity, voice->morph)};
}

// Fills the bank, and what the bell decides of the stroke. Returns the patch whose excitations strike it.
static const BellPatch *load_modes(BellVoice *voice, Stroke *stroke) {
    const BellPatch *patch = voice->patch;
    *stroke = (Stroke){.force = voice->note.velocity,
                       .clapper = mixing_vary_clapper(&voice->note),
                       .altered = voice->note.variation > 0};
    if (!patch->tracks) {
        voice->pitch_hz = patch->pitch_hz;
        modes_load(&voice->bank, patch->modes, patch->mode_count);
        mixing_vary(&voice->bank, patch, &voice->note);
        return patch;
    }
    BellMix mix = mix_of(voice);
    voice->pitch_hz = mix.pitch_hz = mixing_member(&mix, 0)->pitch_hz;
    mixing_add_partials(&voice->bank, &mix);
    stroke->force = fminf(mix.mix.softness, 1);
    stroke->clapper *= mixing_clapper(&mix);
    stroke->altered |= mix.mix.weights[0] < NEARLY_ALONE;
    return mixing_member(&mix, 0);
}

void bell_voice_prepare(BellVoice *voice, const BellPatch *patch, const Note *note, const float *params) {
    memset(voice, 0, offsetof(BellVoice, fade));
    voice->patch = patch;
    voice->note = *note;
    ModeBank *bank = &voice->bank;
    modes_init(bank, voice + 1, most_modes(patch));
    voice->morph = voice->wanted_morph = params[BELL_MORPH];
    Stroke stroke;
    const BellPatch *struck = load_modes(voice, &stroke);
    voice->controls = read_controls(voice, params);
    voice->bend = slow_bend_at(voice->controls.bend);
    BankTuning tuning = tuning_of(voice);
    modes_tune(bank, &tuning, NULL);

    stroke.ratio = transposition(voice);
    stroke.hz = stroke.ratio * voice->pitch_hz;
    stroke.brightness = voice->controls.brightness;
    striker_start(&voice->striker, struck->excitations, struck->excitation_count, note, &stroke);
    voice->busy_until = voice->striker.end;
    read_stroke(voice, params);
    if (voice->striker.tilt > 0)
        KERNEL_PICK(modes_soften)(bank, voice->striker.tilt);
    if (voice->striker.excitation->type == EXCITE_MALLET)
        correct_mallet(voice);

    BellWaveguide *guide = (BellWaveguide *)((char *)(voice + 1) + modes_size(most_modes(patch)));
    if (patch->loop_count && bell_waveguide_start(guide, patch, bank, &tuning)) {
        voice->guide = guide;
        modes_tune(bank, &tuning, NULL);
    }
}

void bell_voice_start(void *memory, const void *patch, const Note *note, const float *params, int offset) {
    (void)offset;
    BellVoice *voice = memory;
    bell_voice_prepare(voice, patch, note, params);
    float impulse = striker_impulse(&voice->striker);
    KERNEL_PICK(modes_impulse)(&voice->bank, impulse);
    if (voice->guide)
        bell_waveguide_impulse(voice->guide, impulse);
}

Decay bell_voice_decay(const BellVoice *voice, Decay decay) {
    double frames = (double)(voice->age - voice->counted_at);
    return (Decay){decay.seconds + frames * voice->bank.tuning.decay_scale,
                   decay.nepers + frames * voice->bank.tuning.damping};
}

double complex bell_voice_struck_phasor(const BellVoice *voice, const BankMode *mode) {
    const Striker *striker = &voice->striker;
    // While the first pulse lasts, the rest of it will start the mode.
    if (striker_impulse(striker) == 0 && voice->age < striker->force_frames)
        return 0;
    Decay decay = bell_voice_decay(voice, voice->since_strike);
    double radians = mode->hz * voice->bank.tuning.radians_per_hz;
    double amplitude = striker->amplitude * mode->softness * striker_gain(striker, radians);
    return amplitude * mode->gain *
           cexp(-mode->decay_rate * decay.seconds - decay.nepers + I * radians * (double)voice->age);
}

static void count_decay(BellVoice *voice) {
    voice->since_strike = bell_voice_decay(voice, voice->since_strike);
    voice->since_input = bell_voice_decay(voice, voice->since_input);
    voice->counted_at = voice->age;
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
    modes_wake(&voice->bank);
    bell_waveguide_hand_over(voice->guide, &voice->bank, smoothly ? lost : NULL);
    voice->guide = NULL;
    modes_tune(&voice->bank, &voice->bank.tuning, NULL);
    if (smoothly)
        begin_fade(voice, lost);
}

static void change_controls(BellVoice *voice, BellControls to) {
    const BellControls *from = &voice->controls;
    if (to.bend == from->bend && to.decay == from->decay && to.brightness == from->brightness &&
        to.warble == from->warble && to.damping == from->damping)
        return;
    BlockRow lost;
    if (voice->bowed)
        bell_bow_disturb(&voice->bow, false);
    bell_voice_leave_loops(voice, true);
    count_decay(voice);
    voice->controls = to;
    BankTuning tuning = tuning_of(voice);
    if (modes_bend(&voice->bank, &tuning, lost))
        begin_fade(voice, lost);
}

// A partial that comes in sounds as if the strike had started it.
static void change_morph(BellVoice *voice) {
    ModeBank *bank = &voice->bank;
    voice->morph = voice->wanted_morph;
    voice->morphing = false;
    if (voice->bowed)
        bell_bow_disturb(&voice->bow, true);
    BellMix mix = mix_of(voice);
    modes_catch_up(bank);
    int first_added = bank->count;
    mixing_add_partials(bank, &mix);
    for (int slot = first_added; slot < bank->count; slot++) {
        BankMode mode = modes_get(bank, slot);
        mode.softness = db_to_gain(-voice->striker.tilt * mode.octaves);
        mode_groups_put(bank->modes, slot, &mode);
        modes_set_phasor(bank, slot, bell_voice_struck_phasor(voice, &mode));
    }
    bool silences = mixing_move_partials(bank, &mix);
    BlockRow lost;
    if (modes_tune(bank, &bank->tuning, lost))
        begin_fade(voice, lost);
    if (silences) {
        mixing_drop_silenced(bank);
        modes_tune(bank, &bank->tuning, NULL);
    }
}

// As a share of the way from one bell to the next.
static float morph_lag(const BellVoice *voice) {
    return fabsf(voice->wanted_morph - voice->morph) * (float)(voice->patch->tracks->blend->morph_count - 1);
}

static void aim_morph(BellVoice *voice, float morph) {
    voice->wanted_morph = morph;
    voice->morphing = morph != voice->morph;
    if (morph_lag(voice) >= LONG_MORPH_STEP)
        change_morph(voice);
}

// Voices take turns, so that no block has the work of all.
static bool has_turn(const BellVoice *voice, unsigned blocks) {
    return ((uint64_t)voice->age / BLOCK_FRAMES + voice->note.turn) % blocks == 0;
}

// On a grid line, for what is followed in steps.
static void take_steps(BellVoice *voice) {
    if (voice->morphing &&
        has_turn(voice, morph_lag(voice) >= SHORT_MORPH_STEP ? FEWEST_MORPH_BLOCKS : MOST_MORPH_BLOCKS))
        change_morph(voice);
    if (!voice->bend.stepping || !has_turn(voice, SLOW_BEND_BLOCKS))
        return;
    BlockRow lost;
    voice->controls.bend = slow_bend_step(&voice->bend, voice->age);
    BankTuning tuning = tuning_of(voice);
    if (modes_tune(&voice->bank, &tuning, lost))
        begin_fade(voice, lost);
}

static bool has_steps_left(const BellVoice *voice) {
    return voice->morphing || voice->bend.stepping;
}

void bell_voice_update(void *memory, const float *params, int offset) {
    BellVoice *voice = memory;
    if (voice->age > 0 || voice->released) {
        if (voice->patch->tracks)
            aim_morph(voice, params[BELL_MORPH]);
        BellControls controls = read_controls(voice, params);
        if (slow_bend_defers(&voice->bend, controls.bend, voice->age))
            controls.bend = voice->controls.bend;
        change_controls(voice, controls);
        read_stroke(voice, params);
        return;
    }
    // It has made no sound, so its loops and its strike can still be designed for the new values.
    Note note = voice->note;
    bell_voice_start(voice, voice->patch, &note, params, offset);
}

void bell_voice_release(void *memory, int offset) {
    (void)offset;
    BellVoice *voice = memory;
    BellControls controls = voice->controls;
    controls.damping = voice->damping_on_release;
    voice->released = true;
    voice->stroke.force = 0;
    change_controls(voice, controls);
}

static void drive(BellVoice *voice, const float *force, const float *live, int frames, float *output) {
    if (voice->bowed)
        voice->bow.driven = true;
    if (force)
        modes_drive(&voice->bank, force, frames, true, output);
    if (live)
        modes_drive(&voice->bank, live, frames, false, output);
    // Counted from the input's last frame, so that it does not depend on where the span was cut.
    int quiet = 0;
    for (int n = frames - 1; n >= 0 && !(force && force[n] != 0) && !(live && live[n] != 0); n--)
        quiet++;
    if (quiet == frames)
        return;
    count_decay(voice);
    voice->since_input = (Decay){quiet * voice->bank.tuning.decay_scale, quiet * voice->bank.tuning.damping};
    voice->driven_at = voice->age - quiet;
}

// A bow comes on and leaves only on grid lines. Its modes are driven, as by an input.
static void follow_bow(BellVoice *voice, const Span *span) {
    if (span->begin == 0 && !voice->bowed && voice->stroke.force > 0) {
        bell_voice_leave_loops(voice, true);
        bell_bow_start(&voice->bow, voice->note.seed);
        voice->bowed = true;
    }
    voice->bowed = voice->bowed && bell_bow_listen(&voice->bow, &voice->bank, &voice->stroke, span);
    if (!voice->bowed || span->begin > 0)
        return;
    stay_busy(voice);
    count_decay(voice);
    voice->since_input = (Decay){0};
    voice->driven_at = voice->age;
}

void bell_voice_inherit_bow(BellVoice *voice, const BellVoice *old) {
    voice->bowed = old->bowed;
    if (old->bowed)
        bell_bow_inherit(&voice->bow, &voice->bank, &voice->stroke, &old->bow, &old->bank);
    if (voice->bowed || voice->stroke.force > 0)
        stay_busy(voice);
}

static void render_busy(BellVoice *voice, const Span *span, const float *live, float *row, const void *next) {
    int frames = span->end - span->begin;
    int64_t first = voice->age;
    float *output = row + span->begin;
    if (span->input && voice->guide && !voice->guide->takes_live_input)
        bell_voice_leave_loops(voice, true);
    follow_bow(voice, span);
    modes_render(&voice->bank, span, row, next);
    voice->age += frames;
    if (voice->bowed)
        bell_bow_play(&voice->bow, &voice->bank, frames, output);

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
    if (first < voice->busy_until)
        striker_fade_in(&voice->striker, first, frames, output);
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
        if (has_steps_left(voice) && span->begin == 0)
            take_steps(voice);
        if (next->bend.stepping && has_turn(next, SLOW_BEND_BLOCKS))
            modes_prefetch_tuning(&next->bank);
        if (!live && !voice->guide && voice->age >= voice->busy_until) {
            modes_render(&voice->bank, span, rows[i], next + 1);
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

// The amplitude that an impulse of 1 would add.
static float strike_level(const ModeBank *bank) {
    float sum = 0;
    for (int slot = 0; slot < bank->count; slot++) {
        const ModeGroup *group = &bank->modes[slot / GROUP_MODES];
        int i = slot % GROUP_MODES;
        sum += (fabsf(group->gain_re[i]) + fabsf(group->gain_im[i])) * group->softness[i];
    }
    return sum;
}

static float pending_level(const BellVoice *voice) {
    float reach = strike_level(&voice->bank) + voice->striker.excitation->residual.peak;
    if (voice->guide)
        reach += strike_level(&voice->guide->tracked);
    return reach * striker_pending(&voice->striker, voice->age);
}

float bell_voice_level(void *memory) {
    BellVoice *voice = memory;
    float sum = modes_level(&voice->bank, voice->age - voice->driven_at > SLEEP_DELAY);
    if (voice->guide)
        sum += bell_waveguide_level(voice->guide);
    return voice->age < voice->busy_until ? sum + pending_level(voice) + bell_bow_level(&voice->stroke) : sum;
}

ModeBank *bell_voice_free_modes(void *memory, bool *alone) {
    BellVoice *voice = memory;
    bool busy = voice->age < voice->busy_until;
    *alone = !busy && !voice->guide;
    bool driven =
        busy && (voice->bowed || voice->stroke.force > 0 || striker_has_force(&voice->striker, voice->age));
    return has_steps_left(voice) || driven ? NULL : &voice->bank;
}

void bell_voice_skip(void *memory, int frames) {
    ((BellVoice *)memory)->age += frames;
}

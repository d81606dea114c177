#include "dsp/voices/bell/kind.h"

#include "dsp/voices/bell/voice.h"

static const ParamSpec PARAMS[] = {
    {"brightness", "dB/octave", -24, 12, 0, PARAM_ADDS, .help = "Tilt of the modes above the note's pitch."},
    {"warble", "factor", 0, 10, 1, PARAM_MULTIPLIES,
     .help = "Factor on the spread of close modes, and so on the speed of their beating."},
    {"damping", "", 0, 1, 0, PARAM_REPLACES,
     .help = "How hard a released bell is damped: 0 lets it ring, and 1 stops it in 50 ms."},
};

const ParamSet bell_params = {PARAMS, COUNT_OF(PARAMS)};

// Input wakes every mode, so none goes to sleep until it has been away for this many frames.
enum { SLEEP_DELAY = 4096 };

static void *design(const void *model, double rate, Remarks *remarks, Error *error) {
    return bell_patch_create(model, rate, remarks, error);
}

static void destroy(void *patch) {
    bell_patch_destroy(patch);
}

static size_t voice_size(const void *patch) {
    return bell_voice_size(patch);
}

static void start(void *memory, const void *patch, const Note *note, const float *params, int offset) {
    (void)offset;
    BellVoice *voice = memory;
    bell_voice_prepare(voice, patch, note, params);
    float kick = striker_kick(&voice->striker);
    KERNEL_PICK(modes_kick)(&voice->bank, kick);
    if (voice->guide)
        bell_waveguide_kick(voice->guide, kick);
}

static void update(void *memory, const float *params, int offset) {
    BellVoice *voice = memory;
    if (voice->age > 0 || voice->released) {
        bell_voice_set_controls(voice, params);
        return;
    }
    // It has made no sound, so its loops and its strike can still be designed for the new values.
    Note note = voice->note;
    start(voice, voice->patch, &note, params, offset);
}

static void release(void *voice, int offset) {
    (void)offset;
    bell_voice_release(voice);
}

// The amplitude that an impulse of 1 would add.
static float strike_level(const ModeBank *bank) {
    float sum = 0;
    for (int slot = 0; slot < bank->count; slot++) {
        const TraitGroup *group = &bank->traits[slot / GROUP_MODES];
        int i = slot % GROUP_MODES;
        sum += (fabsf(group->gain_re[i]) + fabsf(group->gain_im[i])) * group->softness[i];
    }
    return sum;
}

static float pending_level(const BellVoice *voice) {
    float reach = strike_level(&voice->bank) + voice->striker.excitation->residual.peak;
    if (voice->guide)
        reach += strike_level(&voice->guide->shadows);
    return reach * striker_pending(&voice->striker, voice->age);
}

static float level(void *memory) {
    BellVoice *voice = memory;
    ModeBank *bank = &voice->bank;
    int lasting;
    float sum = KERNEL_PICK(modes_level)(bank, voice->floor, &lasting);
    bool frees_a_quad = (lasting + QUAD - 1) / QUAD < (bank->awake + QUAD - 1) / QUAD;
    if (frees_a_quad && voice->age - voice->driven_at > SLEEP_DELAY)
        modes_sleep_under(bank, voice->floor, &voice->tuning);
    if (voice->guide)
        sum += bell_waveguide_level(voice->guide);
    return voice->age < voice->busy_until ? sum + pending_level(voice) : sum;
}

const VoiceKind bell_voice_kind = {
    .design = design,
    .destroy = destroy,
    .voice_size = voice_size,
    .start = start,
    .update = update,
    .release = release,
    .render = bell_voice_render,
    .level = level,
    .carry_on = bell_voice_carry_on,
};

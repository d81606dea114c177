#include "dsp/voices/bell/kind.h"

#include "dsp/voices/bell/carry_on.h"
#include "dsp/voices/bell/voice.h"

static void *design(const void *model, double rate, Remarks *remarks, Error *error) {
    return bell_patch_create(model, rate, remarks, error);
}

static void destroy(void *patch) {
    bell_patch_destroy(patch);
}

static size_t voice_size(const void *patch) {
    return bell_voice_size(patch);
}

const VoiceKind bell_voice_kind = {
    .design = design,
    .destroy = destroy,
    .voice_size = voice_size,
    .start = bell_voice_start,
    .update = bell_voice_update,
    .release = bell_voice_release,
    .render = bell_voice_render,
    .level = bell_voice_level,
    .carry_on = bell_voice_carry_on,
    .free_modes = bell_voice_free_modes,
    .skip = bell_voice_skip,
};

#include "dsp/voices/string/kind.h"

#include "dsp/voices/string/voice.h"

static void *design(const void *model, double rate, Remarks *remarks, Error *error) {
    return string_patch_design(model, rate, remarks, error);
}

static void destroy(void *patch) {
    string_patch_destroy(patch);
}

const VoiceKind string_voice_kind = {
    .design = design,
    .destroy = destroy,
    .voice_size = string_voice_size,
    .start = string_voice_start,
    .update = string_voice_update,
    .release = string_voice_release,
    .render = string_voice_render,
    .level = string_voice_level,
    .carry_on = string_voice_carry_on,
    .free_modes = string_voice_free_modes,
};

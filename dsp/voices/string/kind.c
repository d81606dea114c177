#include "dsp/voices/string/kind.h"

#include "dsp/design/string/grid_design.h"
#include "dsp/voices/string/voice.h"

#include <stdlib.h>

static void *design(const void *model, double rate, Remarks *remarks, Error *error) {
    return string_patch_design(model, rate, remarks, error);
}

static void *design_blend(const Blend *blend, double rate, Remarks *remarks, Error *error) {
    StringPatch *patch = calloc(1, sizeof *patch);
    if (!patch) {
        fail_memory(error);
        return NULL;
    }
    patch->grid = string_grid_design(blend, rate, remarks, error);
    if (!patch->grid) {
        free(patch);
        return NULL;
    }
    patch->rate = rate;
    patch->beat_count = patch->grid->most_beats;
    return patch;
}

static void destroy(void *patch) {
    string_grid_destroy(((StringPatch *)patch)->grid);
    string_patch_destroy(patch);
}

const VoiceKind string_voice_kind = {
    .design = design,
    .destroy = destroy,
    .design_blend = design_blend,
    .blends_models = true,
    .voice_size = string_voice_size,
    .start = string_voice_start,
    .update = string_voice_update,
    .release = string_voice_release,
    .render = string_voice_render,
    .level = string_voice_level,
    .carry_on = string_voice_carry_on,
    .free_modes = string_voice_free_modes,
};

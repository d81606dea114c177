#include "dsp/voices/bell/kind.h"

#include "dsp/voices/bell/carry_on.h"
#include "dsp/voices/bell/voice.h"

static void *design(const void *model, double rate, Remarks *remarks, Error *error) {
    return bell_patch_create(model, rate, remarks, error);
}

static void *design_blend(const Blend *blend, double rate, Remarks *remarks, Error *error) {
    for (int i = 0; i < blend->count; i++)
        if (((const BellPatch *)blend->members[i].patch)->loop_count) {
            remark(remarks, "a waveguide cannot lie between bells, so resonators play its modes");
            break;
        }
    return bell_patch_blend(blend, rate, error);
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
    .design_blend = design_blend,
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

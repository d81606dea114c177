#include "dsp/voices/audition.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"
#include "dsp/simd/simd.h"

#include <stdlib.h>
#include <string.h>

static void play(const VoiceKind *kind, void *voice, Clip *clip) {
    _Alignas(CACHE_LINE) BlockRow row;
    unsigned long mode = simd_flush_subnormals();
    for (int at = 0; at < clip->frames; at += BLOCK_FRAMES) {
        Span span = {.end = min_int(BLOCK_FRAMES, clip->frames - at)};
        kind->render(&voice, 1, &span, &row);
        memcpy(clip->samples + at, row, sizeof(float) * span.end);
    }
    simd_restore_mode(mode);
}

bool audition_voice(const VoiceKind *kind, const ParamSet *params, const void *model, double hz, Clip *clip,
                    Error *error) {
    void *patch = kind->design(model, clip->rate, NULL, error);
    if (!patch)
        return false;
    void *voice = memory_resident(kind->voice_size(patch));
    bool played = voice || fail_memory(error);
    if (played) {
        float values[MAX_PARAMS];
        param_set_initial(params, values);
        kind->start(voice, patch, &(Note){.hz = hz, .velocity = 1, .strike = 1, .key = hz_to_note(hz)},
                    values, 0);
        play(kind, voice, clip);
    }
    free(voice);
    kind->destroy(patch);
    return played;
}

bool audition_effect(const EffectKind *kind, const void *model, Clip *clips, int channels, Error *error) {
    void *patch = kind->design(model, clips->rate, NULL, error);
    if (!patch)
        return false;
    void *state = memory_resident(kind->state_size(patch, channels));
    bool played = state || fail_memory(error);
    _Alignas(CACHE_LINE) BlockRow rows[MAX_AUDITION_CHANNELS] = {0};
    unsigned long mode = simd_flush_subnormals();
    for (int at = 0; played && at < clips->frames; at += BLOCK_FRAMES) {
        int frames = min_int(BLOCK_FRAMES, clips->frames - at);
        for (int channel = 0; channel < channels; channel++)
            memcpy(rows[channel], clips[channel].samples + at, sizeof(float) * frames);
        kind->process(patch, state, rows, channels, 0, frames);
        for (int channel = 0; channel < channels; channel++)
            memcpy(clips[channel].samples + at, rows[channel], sizeof(float) * frames);
    }
    simd_restore_mode(mode);
    free(state);
    kind->destroy(patch);
    return played;
}

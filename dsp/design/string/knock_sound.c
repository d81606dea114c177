#include "dsp/design/string/knock_sound.h"

#include "dsp/analysis/zoom/kernels.h"
#include "dsp/base/units.h"

#include <stdlib.h>
#include <string.h>

#define KNOCK_END 1e-6 // the amplitude at which a mode of the knock is cut
#define KNOCK_FADE_SECONDS 0.5

static double knock_seconds(const Mode *mode) {
    return clamp(mode->t60 * (mode->db - gain_to_db(KNOCK_END)) / 60, 0, MAX_KNOCK_SECONDS);
}

static void add_mode(const Mode *mode, Clip *clip) {
    RingAddKernel *add = KERNEL_PICK(ring_add);
    add(clip->samples, (int)(knock_seconds(mode) * clip->rate),
        db_to_gain(mode->db) * cexp(I * (mode->phase - M_PI / 2)),
        (I * TWO_PI * mode->hz - LN_1000 / mode->t60) / clip->rate);
}

static bool render(const StringModel *string, double rate, Clip *clip, Error *error) {
    Clip attack = {0};
    if (string->attack.frames && !clip_resample(&string->attack, rate, &attack, error))
        return false;
    int frames = attack.frames;
    for (int i = 0; i < string->knock_count; i++)
        frames = max_int(frames, (int)(knock_seconds(&string->knock[i]) * rate));
    bool made = !frames || clip_create(clip, frames, rate, error);
    if (clip->samples && attack.frames)
        memcpy(clip->samples, attack.samples, sizeof(float) * attack.frames);
    clip_free(&attack);
    if (!made || !clip->samples)
        return made;
    for (const Mode *mode = string->knock; mode < string->knock + string->knock_count; mode++)
        if (mode->hz < rate / 2)
            add_mode(mode, clip);
    for (int i = (int)((MAX_KNOCK_SECONDS - KNOCK_FADE_SECONDS) * rate); i < frames; i++)
        clip->samples[i] *= clamp((MAX_KNOCK_SECONDS - i / rate) / KNOCK_FADE_SECONDS, 0, 1);
    return true;
}

// It leaves out the end that rounds to nothing.
static bool store(const Clip *clip, KnockSound *sound) {
    float peak = 0;
    for (int i = 0; i < clip->frames; i++)
        peak = fabsf(clip->samples[i]) > peak ? fabsf(clip->samples[i]) : peak;
    if (!clip->samples || peak < KNOCK_END)
        return true;
    float unit = peak / INT16_MAX, scale = INT16_MAX / peak;
    int frames = max_int(clip->frames, 1);
    while (frames > 1 && fabsf(clip->samples[frames - 1]) < unit / 2)
        frames--;
    int16_t *samples = malloc(sizeof *samples * frames);
    int64_t squares = 0;
    for (int i = 0; samples && i < frames; i++) {
        samples[i] = (int16_t)(scale * clip->samples[i] + copysignf(0.5F, clip->samples[i]));
        squares += (int64_t)samples[i] * samples[i];
    }
    *sound = (KnockSound){samples, frames, unit, (double)squares * unit * unit};
    return samples;
}

bool knock_sound_design(const StringModel *string, double rate, KnockSound *sound, Error *error) {
    Clip clip = {0};
    *sound = (KnockSound){0};
    bool made = render(string, rate, &clip, error) && (store(&clip, sound) || fail_memory(error));
    clip_free(&clip);
    return made;
}

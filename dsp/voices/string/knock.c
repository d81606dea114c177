#include "dsp/voices/string/knock.h"

#include "dsp/base/units.h"
#include "dsp/voices/string/kernels.h"

#define DEAD_KNOCK 1e-7F // of its gain

_Static_assert(MAX_KNOCKS == 2, "one comparison sorts them");

static int frames_of(const PatchKnock *part) {
    return part->sound ? part->sound->clip.frames : 0;
}

void knock_start(Knock *knock, const StringPatch *patch, float gain) {
    int longest = frames_of(&patch->knocks[1]) > frames_of(&patch->knocks[0]);
    *knock = (Knock){.gain = gain, .frames = frames_of(&patch->knocks[longest])};
    for (int i = 0; i < MAX_KNOCKS; i++) {
        const PatchKnock *part = &patch->knocks[i ^ longest];
        if (!part->sound)
            continue;
        knock->next[i] = part->sound->clip.samples;
        knock->left[i] = part->sound->clip.frames;
        knock->weights[i] = part->gain;
        knock->peak += part->gain * part->sound->peak;
    }
}

void knock_inherit(Knock *knock, const Knock *old) {
    for (int i = 0; i < MAX_KNOCKS; i++) {
        int played = min_int(knock_sounds(old) ? old->frames - old->left[0] : knock->frames, knock->left[i]);
        knock->left[i] -= played;
        knock->next[i] = knock->left[i] ? knock->next[i] + played : NULL;
    }
    knock->gain = old->gain;
    knock->fall = old->fall;
}

void knock_damp(Knock *knock, float kept) {
    knock->gain -= BLOCK_FRAMES * knock->fall;
    knock->fall = knock->gain * (1 - kept) / BLOCK_FRAMES;
    if (knock->gain <= DEAD_KNOCK)
        knock->left[0] = knock->left[1] = 0;
}

void knock_render(Knock *knock, const Span *span, float *row) {
    AddFadingKernel *add = KERNEL_PICK(string_add_fading);
    float gain = knock->gain - knock->fall * (float)span->begin;
    for (int i = 0; i < MAX_KNOCKS && knock->left[i]; i++) {
        int count = min_int(span->end - span->begin, knock->left[i]);
        add(row + span->begin, knock->next[i], count, knock->weights[i] * gain,
            knock->weights[i] * knock->fall);
        knock->next[i] += count;
        knock->left[i] -= count;
    }
}

float knock_level(const Knock *knock) {
    float left = knock_sounds(knock) ? (float)knock->left[0] / (float)knock->frames : 0;
    return knock->gain * knock->peak * left * left;
}

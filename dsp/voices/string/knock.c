#include "dsp/voices/string/knock.h"

#include "dsp/base/units.h"
#include "dsp/voices/string/kernels.h"

#define DEAD_KNOCK 1e-7F // of its strength
#define SHARED_SECONDS 0.6

static float gain_at(const Knock *knock, const KnockPart *part, int age) {
    float done = age < knock->shared_frames ? (float)age / (float)knock->shared_frames : 1;
    return knock->strength * (part->first_weight + done * done * (part->last_weight - part->first_weight));
}

void knock_start(Knock *knock, const StringPatch *patch, float strength) {
    bool shared = patch->knocks[1].sound;
    *knock = (Knock){.changing = shared,
                     .strength = strength,
                     .shared_frames = shared ? (int)(SHARED_SECONDS * patch->rate) : 0};
    for (int i = 0; i < MAX_KNOCKS && patch->knocks[i].sound; i++) {
        const KnockSound *sound = patch->knocks[i].sound;
        float weight = sound->unit * patch->knocks[i].gain;
        knock->parts[i] = (KnockPart){sound->samples,
                                      sound->frames,
                                      strength * weight,
                                      0,
                                      weight,
                                      sound->unit * patch->knocks[i].late_gain};
    }
}

void knock_inherit(Knock *knock, const Knock *old) {
    knock->age = old->age;
    knock->strength = old->strength;
    for (int i = 0; i < MAX_KNOCKS; i++) {
        KnockPart *part = &knock->parts[i];
        part->left = knock_sounds(old) ? max_int(0, part->left - old->age) : 0;
        part->next = part->left ? part->next + old->age : NULL;
        part->gain = gain_at(knock, part, old->age);
    }
}

void knock_begin_block(Knock *knock, float kept) {
    bool dead = knock->strength <= DEAD_KNOCK, shared = knock->age < knock->shared_frames;
    knock->strength *= kept;
    knock->changing = shared || kept < 1;
    for (int i = 0; i < MAX_KNOCKS; i++) {
        KnockPart *part = &knock->parts[i];
        if (dead || (i > 0 && !shared))
            part->left = 0;
        part->gain -= BLOCK_FRAMES * part->fall;
        part->fall = part->left && knock->changing
                         ? (part->gain - gain_at(knock, part, knock->age + BLOCK_FRAMES)) / BLOCK_FRAMES
                         : 0;
    }
}

void knock_render(Knock *knock, const Span *span, float *row) {
    AddSamplesKernel *add = KERNEL_PICK(string_add_samples);
    knock->age += span->end - span->begin;
    for (KnockPart *part = knock->parts; part < knock->parts + MAX_KNOCKS; part++) {
        if (!part->left)
            continue;
        int count = min_int(span->end - span->begin, part->left);
        add(row + span->begin, part->next, count, part->gain - part->fall * (float)span->begin, part->fall);
        part->next += count;
        part->left -= count;
    }
}

float knock_level(const Knock *knock) {
    float level = 0;
    for (const KnockPart *part = knock->parts; part < knock->parts + MAX_KNOCKS; part++) {
        float left = part->left ? (float)part->left / (float)(part->left + knock->age) : 0;
        level += INT16_MAX * part->gain * left * left;
    }
    return level;
}

#include "dsp/voices/string/bowing.h"

#include "dsp/base/units.h"
#include "dsp/voices/string/kernels.h"
#include "dsp/voices/string/params.h"

#include <string.h>

// The hair shortens a free ring by this many times at full force. It does so in steps of one ratio, so that a
// force that is always moving seldom retunes the waveguide.
#define HAIR_DAMPING 100.0F
#define STEPS_A_HALVING 4.0F

enum { DULLED_PARTIAL = 12 };

void bowing_prepare(Bowing *bowing, void *memory, StringWaveguide *guide, const Note *note, double rate) {
    bowing->bow = memory;
    bowing->guide = guide;
    bowing->stroke = (BowStroke){.speed = note->velocity};
    bowing->seed = note->seed;
    bowing->rate = rate;
    bowing->down = false;
}

float bowing_decay_factor(const Bowing *bowing) {
    float force = bowing->stroke.force;
    return force > 0 ? exp2f(-roundf(STEPS_A_HALVING * log2f(1 + HAIR_DAMPING * force)) / STEPS_A_HALVING)
                     : 1;
}

void bowing_read_params(Bowing *bowing, const StringPatch *patch, const float *params, double hz,
                        bool released) {
    BowStroke *stroke = &bowing->stroke;
    stroke->dulling = (float)(curve_at(&patch->decays, hz) / curve_at(&patch->decays, DULLED_PARTIAL * hz));
    stroke->hz = hz;
    stroke->force = released || hz > MAX_STRING_PITCH * patch->rate ? 0 : params[STRING_BOW];
    stroke->position = (float)USUAL_BOW_POSITION + params[STRING_POSITION];
}

void bowing_inherit(Bowing *bowing, const Bowing *old) {
    bowing->down = old->down;
    if (!old->down)
        return;
    string_bow_copy(bowing->bow, old->bow);
    memcpy(bowing->handed, old->handed, sizeof bowing->handed);
}

static void plan(Bowing *bowing) {
    bowing->down = bowing->down && string_bow_plan(bowing->bow, &bowing->stroke);
    if (bowing->down || bowing->stroke.force <= 0)
        return;
    string_bow_start(bowing->bow, bowing->rate, &bowing->stroke, bowing->seed++);
    bowing->down = string_bow_plan(bowing->bow, &bowing->stroke);
}

static void play_block(Bowing *const *bowings, int count) {
    enum { AHEAD = 4 };
    StringBow *bows[VOICE_BATCH] = {0};
    int playing = 0;
    for (int i = 0; i < count; i++) {
        if (i + AHEAD < count)
            string_bow_prefetch(bowings[i + AHEAD]->bow);
        plan(bowings[i]);
        if (bowings[i]->down)
            bows[playing++] = bowings[i]->bow;
    }
    string_bows_play(bows, playing);
    for (int i = 0; i < count; i++) {
        Bowing *bowing = bowings[i];
        if (bowing->down && bowing->bow->lift_frames) {
            string_bow_hand_over(bowing->bow, bowing->handed);
            string_waveguide_block_dc(bowing->guide, bowing->bow->period);
        }
    }
}

void bowings_before_span(Bowing *const *bowings, int count, const Span *span) {
    if (span->begin == 0)
        play_block(bowings, count);
    for (int i = 0; i < count; i++) {
        Bowing *bowing = bowings[i];
        const float *own = bowing->own_drive = bowing->guide->drive;
        if (!bowing->down || !bowing->bow->lift_frames)
            continue;
        for (int n = 0; n < BLOCK_FRAMES; n++)
            bowing->fed[n] = bowing->handed[n] + (own && n >= span->begin && n < span->end ? own[n] : 0);
        bowing->guide->drive = bowing->fed;
    }
}

// The beats take only the voice's own drive: they stand for the string's other plane, which a bow does not
// move.
void bowing_after_span(Bowing *bowing, const Span *span, float *row) {
    bowing->guide->drive = bowing->own_drive;
    if (bowing->down)
        KERNEL_PICK(string_add_fading)
    (row + span->begin, bowing->bow->sound + span->begin, span->end - span->begin, 1, 0);
}

float bowing_level(const Bowing *bowing) {
    return string_bow_level(&bowing->stroke);
}

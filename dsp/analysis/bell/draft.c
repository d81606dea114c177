#include "dsp/analysis/bell/draft.h"

#include "dsp/analysis/zoom/arma.h"
#include "dsp/analysis/zoom/kernels.h"

#include <stdlib.h>

static bool find_clipped(Draft *draft) {
    enum { LEAST_FLAT = 8 };
    const float *samples = draft->take->samples;
    float low = 0, high = 0;
    for (int n = 0; n < draft->take->frames; n++) {
        low = samples[n] < low ? samples[n] : low;
        high = samples[n] > high ? samples[n] : high;
    }
    draft->peak = fmaxf(high, -low);
    int count = 0;
    for (int n = 0; n < draft->take->frames; n++)
        count += samples[n] == low || samples[n] == high;
    if (count < LEAST_FLAT)
        return true;
    draft->clipped = malloc(sizeof *draft->clipped * count);
    for (int n = 0; draft->clipped && n < draft->take->frames; n++)
        if (samples[n] == low || samples[n] == high)
            draft->clipped[draft->clipped_count++] = (ClippedSample){n, 0};
    return draft->clipped;
}

Draft *draft_create(const Clip *take, double residual_seconds, Error *error) {
    Draft *draft = calloc(1, sizeof *draft);
    if (draft)
        draft->take = take;
    if (((draft && find_clipped(draft)) || fail_memory(error)) &&
        clip_resample(take, take->rate, &draft->remainder, error) &&
        hearing_create(&draft->hearing, take, residual_seconds, error))
        return draft;
    draft_destroy(draft);
    return NULL;
}

void draft_destroy(Draft *draft) {
    if (!draft)
        return;
    clip_free(&draft->remainder);
    hearing_free(&draft->hearing);
    ring_search_free(&draft->search);
    free(draft->clipped);
    free(draft);
}

void draft_mix(Draft *draft, Mode mode, double factor) {
    static const double LIFE_IN_T60 = 2; // 120 dB
    Clip *clip = &draft->remainder;
    ZoomRing ring = mode_to_ring(mode, 0, clip->rate);
    int frames = (int)fmin(clip->frames, LIFE_IN_T60 * mode.t60 * clip->rate);
    KERNEL_PICK(ring_add)(clip->samples, frames, factor * ring.amplitude, ring.pole);
}

void draft_forget(Draft *draft, const bool *forgotten) {
    int kept = 0;
    for (int i = 0; i < draft->mode_count; i++)
        if (!forgotten[i])
            draft->modes[kept++] = draft->modes[i];
    draft->mode_count = kept;
}

void draft_restore_clipped(Draft *draft) {
    for (ClippedSample *sample = draft->clipped; sample < draft->clipped + draft->clipped_count; sample++) {
        float *left = &draft->remainder.samples[sample->frame];
        float beyond = sample->excess - *left;
        sample->excess = beyond * draft->take->samples[sample->frame] > 0 ? beyond : 0;
        *left = sample->excess - beyond;
    }
}

double draft_main_t60(const Draft *draft) {
    double most = 0, t60 = 0;
    for (const DraftMode *item = draft->modes; item < draft->modes + draft->mode_count; item++) {
        double energy = db_to_gain(2 * item->mode.db) * item->mode.t60;
        t60 = energy > most ? item->mode.t60 : t60;
        most = fmax(most, energy);
    }
    return t60;
}

static double brief_limit(const Draft *draft, double t60) {
    return fmin(t60, draft_main_t60(draft) / 8);
}

int draft_count_brief(const Draft *draft, double t60) {
    double limit = brief_limit(draft, t60);
    int count = 0;
    for (int i = 0; i < draft->mode_count; i++)
        count += draft->modes[i].mode.t60 < limit;
    return count;
}

void draft_set_brief_aside(Draft *draft, double t60) {
    double limit = brief_limit(draft, t60);
    int kept = 0;
    for (int i = 0; i < draft->mode_count; i++)
        if (draft->modes[i].mode.t60 < limit)
            draft->aside[draft->aside_count++] = draft->modes[i].mode;
        else
            draft->modes[kept++] = draft->modes[i];
    draft->mode_count = kept;
}

void draft_give_back_aside(Draft *draft) {
    while (draft->aside_count > 0)
        draft_mix(draft, draft->aside[--draft->aside_count], 1);
}

double draft_longest_t60(const Draft *draft) {
    return clamp(15 * clip_seconds(draft->take), 20, 600);
}

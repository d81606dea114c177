#include "dsp/design/formant/patch.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"

#include <stdlib.h>
#include <string.h>

#define SHORTEST_SEGMENT 0.001 // seconds

// NULL if there is not enough memory.
static Prototype *keep_prototype(FormantPatch *patch, const PrototypeShape *shape) {
    for (int i = 0; i < patch->prototype_count; i++)
        if (prototype_shapes_equal(&patch->prototypes[i]->shape, shape))
            return patch->prototypes[i];
    return patch->prototypes[patch->prototype_count++] = prototype_create(shape);
}

static bool find_prototype(FormantPatch *patch, const PrototypeShape *shape, const Prototype **result) {
    *result = NULL;
    if (prototype_is_plain(shape))
        return true;
    Prototype *prototype = keep_prototype(patch, shape);
    *result = prototype;
    if (!prototype || shape->window == WINDOW_GAUSSIAN)
        return prototype != NULL;
    prototype->window = keep_prototype(patch, &(PrototypeShape){.window = shape->window});
    return prototype->window != NULL;
}

static void place_formant(VowelPatch *vowel, int k, const Formant *formant, double rate) {
    vowel->present[k] = 1;
    vowel->log_centre[k] = log2(formant->hz / rate);
    vowel->log_bandwidth[k] = log2(formant->bandwidth / rate);
    vowel->log_gain[k] = log2(db_to_gain(formant->db));
    vowel->breathiness[k] = formant->breathiness;
    vowel->tracks_pitch[k] = formant->tracks_pitch;
    if (formant->tracks_pitch)
        vowel->lowest_tracking = fmin(vowel->lowest_tracking, formant->hz / rate);

    const FormantShape *shape = &formant->shape;
    double total = 1;
    for (int s = 0; s < shape->skirt_count; s++)
        total += db_to_gain(shape->skirts[s].db);
    vowel->main_share[k] = 1 / total;
    for (int s = 0; s < shape->skirt_count; s++) {
        vowel->skirt_share[s][k] = db_to_gain(shape->skirts[s].db) / total;
        vowel->skirt_width[s][k] = shape->skirts[s].width;
    }
    vowel->skirt_count = max_int(vowel->skirt_count, shape->skirt_count);
}

static bool design_vowel(FormantPatch *patch, VowelPatch *vowel, const Vowel *model) {
    vowel->formant_count = model->formant_count;
    vowel->lowest_tracking = 1;
    double peak = 0, lift = 0;
    for (int k = 0; k < MAX_FORMANTS; k++) {
        if (k < model->formant_count) {
            place_formant(vowel, k, &model->formants[k], patch->rate);
            peak += db_to_gain(model->formants[k].db);
            if (!find_prototype(patch, &model->formants[k].shape.prototype, &vowel->prototypes[k]))
                return false;
        }
        const Prototype *prototype = vowel->prototypes[k];
        vowel->am_spacing[k] = k < model->formant_count ? (float)model->formants[k].shape.prototype.am_spacing
                                                        : USUAL_AM_SPACING;
        vowel->extent[k] = prototype ? prototype->extent : GAUSSIAN_EXTENT;
        vowel->reach[k] = prototype ? prototype->reach : GAUSSIAN_REACH;
        vowel->shaped |= prototype != NULL;
    }
    if (model->pitch_level_count > 0) {
        size_t size = sizeof(CurvePoint) * model->pitch_level_count;
        vowel->pitch_levels = (Curve){malloc(size), model->pitch_level_count};
        if (!vowel->pitch_levels.points)
            return false;
        memcpy(vowel->pitch_levels.points, model->pitch_levels, size);
        for (int i = 0; i < model->pitch_level_count; i++)
            lift = fmax(lift, model->pitch_levels[i].y);
    }
    patch->peak = fmax(patch->peak, peak * db_to_gain(lift));
    return true;
}

static void design_envelope(FormantPatch *patch, int k, const Formant *formant) {
    FormantEnvelope *envelope = &patch->envelopes[k];
    envelope->count = formant->breakpoint_count;
    double earliest = 0;
    for (int i = 0; i < envelope->count; i++) {
        double seconds = fmax(formant->envelope[i].x, earliest);
        envelope->points[i] = (CurvePoint){seconds * patch->rate, formant->envelope[i].y};
        earliest = seconds + SHORTEST_SEGMENT;
    }
    if (envelope->count > 0)
        patch->enveloped |= 1U << k;
}

static void design_trains(FormantPatch *patch, const FormantModel *model) {
    int count = 0;
    for (int v = 0; v < patch->vowel_count; v++)
        count = max_int(count, patch->vowels[v].formant_count);
    for (int k = 0; k < count; k++) {
        const Formant *own = model->additive && k < model->own.formant_count ? &model->own.formants[k] : NULL;
        double ratio = own ? own->ratio : 1;
        int t = 0;
        while (t < patch->train_count && patch->trains[t].ratio != ratio)
            t++;
        patch->train_count = max_int(patch->train_count, t + 1);
        patch->trains[t].ratio = ratio;
        patch->trains[t].formants |= 1U << k;

        if (own)
            design_envelope(patch, k, own);
        const FormantEnvelope *envelope = &patch->envelopes[k];
        const CurvePoint *last = envelope->count ? &envelope->points[envelope->count - 1] : NULL;
        patch->silent_from = fmax(patch->silent_from, last && last->y == 0 ? last->x : INFINITY);
    }
    // In a blend, a note may have more formants than this patch.
    patch->trains->formants |= ALL_FORMANTS >> count << count;
}

static bool design(FormantPatch *patch, const FormantModel *model) {
    const Vowel *vowels = model->vowel_count ? model->vowels : &model->own;
    for (int v = 0; v < patch->vowel_count; v++)
        if (!design_vowel(patch, &patch->vowels[v], &vowels[v]))
            return false;
    design_trains(patch, model);
    return true;
}

FormantPatch *formant_patch_create(const FormantModel *model, double rate, Error *error) {
    int vowel_count = max_int(model->vowel_count, 1);
    FormantPatch *patch = memory_resident(sizeof *patch + sizeof(VowelPatch) * vowel_count);
    if (patch) {
        patch->rate = rate;
        patch->delivery = model->delivery;
        patch->contour = (Curve){memcpy(patch->contour_points, model->contour, sizeof model->contour),
                                 model->contour_count};
        patch->max_half_length = GAUSSIAN_EXTENT * rate / MIN_BANDWIDTH;
        patch->vowel_count = vowel_count;
        if (design(patch, model))
            return patch;
    }
    formant_patch_destroy(patch);
    error_set(error, ERROR_SYSTEM, "out of memory");
    return NULL;
}

void formant_patch_destroy(FormantPatch *patch) {
    if (!patch)
        return;
    for (int i = 0; i < patch->prototype_count; i++)
        free(patch->prototypes[i]);
    for (int v = 0; v < patch->vowel_count; v++) {
        free(patch->vowels[v].pitch_levels.points);
        free(patch->vowels[v].response.rows);
        free(patch->vowels[v].table);
    }
    free(patch->blend);
    free(patch);
}

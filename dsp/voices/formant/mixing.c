#include "dsp/voices/formant/mixing.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"

#include <stdlib.h>
#include <string.h>

static const FormantPatch *member_patch(const Blend *blend, int member) {
    return blend->members[member].patch;
}

static int pairing_place(const FormantBlend *blend, int member, int other) {
    return member * blend->widest + other % blend->widest;
}

// Zones that list vowels pair their formants in order, as those vowels do.
static void pair_members(FormantBlend *blend, int a, int b) {
    const FormantPatch *first = member_patch(blend->blend, a), *second = member_patch(blend->blend, b);
    FormantPairing *of_a = &blend->pairings[pairing_place(blend, a, b)],
                   *of_b = &blend->pairings[pairing_place(blend, b, a)];
    if (first->vowel_count == 1 && second->vowel_count == 1)
        formants_pair(first->vowels, second->vowels, first->rate, of_a, of_b);
    else
        for (int k = 0; k < MAX_FORMANTS; k++)
            of_a->partners[k] = of_b->partners[k] = (int8_t)k;
}

FormantPatch *formant_blend_create(const Blend *blend, double rate, Error *error) {
    const BlendMember *members = blend->members;
    int widest = 1, most_vowels = 1;
    for (int i = 0, first = 0; i < blend->count; i++) {
        first = members[i].morph == members[first].morph ? first : i;
        widest = max_int(widest, i + 1 - first);
        most_vowels = max_int(most_vowels, member_patch(blend, i)->vowel_count);
    }
    FormantPatch *patch = memory_resident(sizeof *patch);
    FormantBlend *made = memory_resident(sizeof *made + sizeof(FormantPairing) * blend->count * widest);
    if (!patch || !made) {
        free(patch);
        free(made);
        fail_memory(error);
        return NULL;
    }
    *made = (FormantBlend){blend, blend->morph_count > 1 ? blend->morph_count : most_vowels, widest};
    for (int a = 0; a < blend->count; a++)
        for (int b = a + 1; b < blend->count && members[b].morph == members[a].morph; b++)
            if (blend_are_neighbours(blend, a, b))
                pair_members(made, a, b);
    patch->rate = rate;
    patch->max_half_length = member_patch(blend, 0)->max_half_length;
    patch->blend = made;
    return patch;
}

static const VowelPatch *member_vowel(const FormantBlend *blend, int member, int stop) {
    const FormantPatch *patch = member_patch(blend->blend, member);
    if (blend->blend->morph_count > 1 || blend->stop_count == 1)
        return patch->vowels;
    return &patch->vowels[lround((double)stop * (patch->vowel_count - 1) / (blend->stop_count - 1))];
}

Delivery delivery_between(const Delivery *from, const Delivery *to, double share) {
#define BETWEEN(field) (from->field + share * (to->field - from->field))
    return (Delivery){.attack = BETWEEN(attack),
                      .release = BETWEEN(release),
                      .vibrato_cents = BETWEEN(vibrato_cents),
                      .vibrato_hz = BETWEEN(vibrato_hz),
                      .vibrato_onset = BETWEEN(vibrato_onset),
                      .vibrato_spread = BETWEEN(vibrato_spread),
                      .jitter_cents = BETWEEN(jitter_cents),
                      .breath = BETWEEN(breath),
                      .darkening = BETWEEN(darkening)};
}

// While a vowel is being mixed, its values are weighted sums, and `present` is their weight.
static void add_formant(VowelPatch *sum, int slot, const VowelPatch *vowel, int k, float weight) {
    if (sum->present[slot] == 0) {
        sum->prototypes[slot] = vowel->prototypes[k];
        sum->am_spacing[slot] = vowel->am_spacing[k];
        sum->extent[slot] = vowel->extent[k];
        sum->reach[slot] = vowel->reach[k];
        sum->shaped |= vowel->prototypes[k] != NULL;
    }
    sum->present[slot] += weight;
    sum->log_centre[slot] += weight * vowel->log_centre[k];
    sum->log_bandwidth[slot] += weight * vowel->log_bandwidth[k];
    sum->log_gain[slot] += weight * vowel->log_gain[k];
    sum->breathiness[slot] += weight * vowel->breathiness[k];
    sum->tracks_pitch[slot] += weight * vowel->tracks_pitch[k];
    sum->main_share[slot] += weight * vowel->main_share[k];
    for (int s = 0; s < vowel->skirt_count; s++) {
        sum->skirt_share[s][slot] += weight * vowel->skirt_share[s][k];
        sum->skirt_width[s][slot] += weight * vowel->skirt_share[s][k] * vowel->skirt_width[s][k];
    }
    sum->skirt_count = max_int(sum->skirt_count, vowel->skirt_count);
}

// A formant that some zones lack is as much weaker as their share.
static void take_means(VowelPatch *sum) {
    for (int k = 0; k < sum->formant_count; k++) {
        float per_weight = 1 / sum->present[k];
        sum->log_centre[k] *= per_weight;
        sum->log_bandwidth[k] *= per_weight;
        sum->log_gain[k] = sum->log_gain[k] * per_weight + log2f(sum->present[k]);
        sum->breathiness[k] *= per_weight;
        sum->tracks_pitch[k] *= per_weight;
        sum->main_share[k] *= per_weight;
        for (int s = 0; s < sum->skirt_count; s++)
            if (sum->skirt_share[s][k] > 0) {
                sum->skirt_width[s][k] /= sum->skirt_share[s][k];
                sum->skirt_share[s][k] *= per_weight;
            }
        sum->present[k] = 1;
    }
    for (int k = sum->formant_count; k < MAX_FORMANTS; k++) {
        sum->am_spacing[k] = USUAL_AM_SPACING;
        sum->extent[k] = GAUSSIAN_EXTENT;
        sum->reach[k] = GAUSSIAN_REACH;
    }
}

// The heaviest zone's formants keep their numbers. Those with no partner there follow, while there is room.
static void mix_vowels(MixedVowel *mixed, const FormantBlend *blend) {
    const Mix *mix = &mixed->mix;
    VowelPatch *sum = &mixed->vowel;
    memset(sum, 0, sizeof *sum);
    int lead_count = member_vowel(blend, mix->members[0], mixed->stop)->formant_count;
    for (int i = 0; i < mix->count; i++) {
        const VowelPatch *vowel = member_vowel(blend, mix->members[i], mixed->stop);
        const FormantPairing *pairing =
            &blend->pairings[pairing_place(blend, mix->members[i], mix->members[0])];
        for (int k = 0; k < vowel->formant_count; k++) {
            int slot = i > 0 ? pairing->partners[k] : -1;
            if (slot < 0 || slot >= lead_count) {
                if (sum->formant_count == MAX_FORMANTS)
                    continue;
                slot = sum->formant_count++;
            }
            add_formant(sum, slot, vowel, k, mix->weights[i]);
        }
    }
    take_means(sum);
}

const VowelPatch *formant_mix(MixedVowel *mixed, const FormantBlend *blend, const Note *note, int stop) {
    const Mix *mix = &mixed->mix;
    mixed->stop = stop;
    mixed->mix =
        blend_mix_of_morph(blend->blend, note->key, note->velocity, blend->blend->morph_count > 1 ? stop : 0);
    mixed->delivery = member_patch(blend->blend, mix->members[0])->delivery;
    if (mix->count == 1)
        return member_vowel(blend, mix->members[0], stop);

    double total = mix->weights[0];
    for (int i = 1; i < mix->count; i++) {
        total += mix->weights[i];
        mixed->delivery =
            delivery_between(&mixed->delivery, &member_patch(blend->blend, mix->members[i])->delivery,
                             mix->weights[i] / total);
    }
    mix_vowels(mixed, blend);
    return &mixed->vowel;
}

float formant_mix_pitch_level(const MixedVowel *mixed, const FormantBlend *blend, double hz) {
    double db = 0;
    for (int i = 0; i < mixed->mix.count; i++)
        db += mixed->mix.weights[i] *
              curve_at(&member_vowel(blend, mixed->mix.members[i], mixed->stop)->pitch_levels, hz);
    return (float)db;
}

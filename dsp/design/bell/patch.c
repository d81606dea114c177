#include "dsp/design/bell/patch.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"
#include "dsp/design/bell/loop.h"

#include <stdio.h>
#include <stdlib.h>

// Tilts level off here, so that they cannot raise a far mode without bound.
static const double MOST_OCTAVES = 7;

static bool make_modes(BellPatch *patch, const RankedMode *ranked, int count, Error *error) {
    patch->mode_count = count;
    patch->modes = memory_resident(sizeof(ModeGroup) * groups_for(count));
    patch->model_index = calloc(count, sizeof *patch->model_index);
    patch->partial_index = calloc(count, sizeof *patch->partial_index);
    bool made = (patch->modes && patch->model_index && patch->partial_index) || fail_memory(error);
    for (int rank = 0; made && rank < count; rank++) {
        const Mode *mode = &ranked[rank].mode;
        BankMode resonator = {
            .hz = mode->hz,
            .spread = mode->hz - ranked[rank].centre_hz,
            .decay_rate = LN_1000 / mode->t60,
            .octaves = clamp(log2(mode->hz / patch->pitch_hz), 0, MOST_OCTAVES),
            .gain = db_to_gain(mode->db) * cexp(I * mode->phase),
            .softness = 1,
            .rank = rank,
        };
        mode_groups_put(patch->modes, rank, &resonator);
        patch->model_index[rank] = ranked[rank].index;
    }
    if (made)
        find_clusters(ranked, count, patch->partial_index);
    return made;
}

static bool make_excitations(BellPatch *patch, const BellModel *bell, Error *error) {
    patch->excitation_count = max_int(bell->excitation_count, 1);
    for (int i = 0; i < patch->excitation_count; i++) {
        const BellExcitation *model = bell->excitation_count ? &bell->excitations[i] : &(BellExcitation){0};
        if (!excitation_create(&patch->excitations[i], model, patch->rate, error))
            return false;
    }
    return true;
}

// Plans one loop for these partials, or two if any of them beats. False if neither can be made.
static bool plan_loops(BellPatch *patch, const RankedMode *ranked,
                       const MainPartial partials[LOOP_PARTIALS]) {
    for (int loop = 0; loop < MAX_LOOPS; loop++) {
        LoopPlan *plan = &patch->loops[patch->loop_count];
        double radians[LOOP_PARTIALS];
        bool needed = loop == 0;
        for (int i = 0; i < LOOP_PARTIALS; i++) {
            plan->ranks[i] = partials[i].ranks[loop];
            radians[i] = TWO_PI * ranked[plan->ranks[i]].mode.hz / patch->rate;
            needed |= plan->ranks[i] != partials[i].ranks[0];
        }
        patch->loop_count += needed && loop_first_guess(radians, &plan->guess);
    }
    return patch->loop_count > 0;
}

// Tries each three of the partials, the lowest first.
static bool plan_any_loops(BellPatch *patch, const RankedMode *ranked, const MainPartial *partials,
                           int count) {
    for (int third = 2; third < count; third++)
        for (int second = 1; second < third; second++)
            for (int first = 0; first < second; first++)
                if (plan_loops(patch, ranked,
                               (MainPartial[]){partials[first], partials[second], partials[third]}))
                    return true;
    return false;
}

static void plan_waveguide(BellPatch *patch, const RankedMode *ranked, Remarks *remarks) {
    MainPartial partials[MAX_MAIN_PARTIALS];
    int count = find_main_partials(ranked, patch->mode_count, partials);
    if (count < LOOP_PARTIALS) {
        remark(
            remarks,
            "a waveguide needs three strong partials, so resonators play this bell, as in the modal model");
        return;
    }
    bool planned = plan_any_loops(patch, ranked, partials, count);
    const int *ranks = patch->loops[0].ranks;
    if (planned && ranks[2] <= partials[2].ranks[1])
        return;
    double lowest = ranked[partials[0].ranks[0]].centre_hz;
    char instead[100] = "resonators play them, as in the modal model";
    if (planned)
        snprintf(instead, sizeof instead, "the loops play those at %.5g, %.5g and %.5g Hz",
                 ranked[ranks[0]].centre_hz, ranked[ranks[1]].centre_hz, ranked[ranks[2]].centre_hz);
    remark(remarks, "no stable waveguide has partials in the ratios 1:%.2f:%.2f, so %s",
           ranked[partials[1].ranks[0]].centre_hz / lowest, ranked[partials[2].ranks[0]].centre_hz / lowest,
           instead);
}

BellPatch *bell_patch_create(const BellModel *bell, double rate, Remarks *remarks, Error *error) {
    BellPatch *patch = calloc(1, sizeof *patch);
    RankedMode *ranked = calloc(bell->mode_count + 1, sizeof *ranked);
    bool made = (patch && ranked) || fail_memory(error);
    if (made) {
        patch->rate = rate;
        patch->pitch_hz = bell->pitch_hz;
        rank_modes(bell, ranked);
        made = make_modes(patch, ranked, bell->mode_count, error) && make_excitations(patch, bell, error);
    }
    if (made && bell->structure == BELL_WAVEGUIDE)
        plan_waveguide(patch, ranked, remarks);
    free(ranked);
    if (made)
        return patch;
    bell_patch_destroy(patch);
    return NULL;
}

BellPatch *bell_patch_blend(const Blend *blend, double rate, Error *error) {
    BellPatch *patch = calloc(1, sizeof *patch);
    if (!patch) {
        fail_memory(error);
        return NULL;
    }
    patch->rate = rate;
    patch->tracks = bell_tracks_create(blend, error);
    if (patch->tracks)
        return patch;
    free(patch);
    return NULL;
}

void bell_patch_destroy(BellPatch *patch) {
    if (!patch)
        return;
    for (int i = 0; i < patch->excitation_count; i++)
        excitation_free(&patch->excitations[i]);
    free(patch->modes);
    free(patch->model_index);
    free(patch->partial_index);
    bell_tracks_destroy(patch->tracks);
    free(patch);
}

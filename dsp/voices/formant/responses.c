#include "dsp/voices/formant/responses.h"

#include "dsp/base/units.h"
#include "dsp/voices/formant/grain_table.h"
#include "dsp/voices/voice_kind.h"

// Radians by which the highest strong frequency may turn from one stored row to the next. Interpolating
// between rows then errs by an eighth of its square: -70 dB.
#define ROW_TURN 0.05

// A weak grain may take the error of the strongest, and so turn up to this many times as far.
#define MOST_WEAK_TURN 4.0

// Storing takes a few nanoseconds for each sample of each grain, and a design has to be quick.
#define STORING_BUDGET 12e6

// `budget` is what is left of STORING_BUDGET.
static bool store_response(StoredResponse *response, const GrainSet *set, double *budget) {
    double top = 0, work = 0, strongest = 1e-30;
    for (int k = 0; k < set->formant_count; k++)
        strongest = fmax(strongest, set->layers->gain[k] * sqrt((double)set->layers->bandwidth[k]));
    for (int l = 0; l < set->layer_count; l++) {
        const GrainLayer *layer = &set->layers[l];
        for (int k = 0; k < set->formant_count; k++) {
            if (layer->gain[k] == 0)
                continue;
            const Prototype *prototype = layer->prototypes ? layer->prototypes[k] : NULL;
            double strength = layer->gain[k] * sqrt((double)layer->bandwidth[k]) / strongest;
            top = fmax(top, (set->centre[k] + layer->bandwidth[k] * (prototype ? prototype->reach / 2 : 1)) *
                                clamp(sqrt(strength), 1 / MOST_WEAK_TURN, 1));
            work += (prototype ? 8 : 2) * layer->half_length[k];
        }
    }
    int phases = max_int(1, (int)ceil(TWO_PI * top / ROW_TURN));
    if (work * phases > *budget)
        return true;
    *budget -= work * phases;

    int centre = (int)round_up((size_t)set->half_length + 2, BLOCK_FRAMES) + BLOCK_FRAMES;
    *response = (StoredResponse){memory_resident(sizeof(float) * 2 * centre * (phases + 1)),
                                 phases,
                                 2 * centre,
                                 centre,
                                 set->half_length,
                                 set->total_offset};
    if (!response->rows)
        return false;
    for (int p = 0; p <= phases; p++) {
        Pulse pulse = {.frame = centre,
                       .fraction = (float)p / phases,
                       .room = set->half_length,
                       .gain = 1,
                       .formants = ALL_FORMANTS};
        KERNEL_PICK(grains_add)(response->rows + p * response->stride, FULL_RATE, set, &pulse);
    }
    return true;
}

bool formant_store_responses(FormantPatch *patch) {
    bool summable = patch->train_count == 1 && !patch->enveloped;
    double budget = STORING_BUDGET;
    for (int v = 0; summable && v < patch->vowel_count; v++) {
        GrainSet set;
        GrainRequest request = grains_initial_request(patch, v, 0);
        KERNEL_PICK(grains_plan)(&set, patch, &request);
        if (!store_response(&patch->vowels[v].response, &set, &budget))
            return false;
        request.low_rate_allowed = true;
        KERNEL_PICK(grains_plan)(&set, patch, &request);
        if (!(patch->vowels[v].table = memory_resident(sizeof(GrainTable))))
            return false;
        KERNEL_PICK(grain_table_fill)(patch->vowels[v].table, &set);
    }
    return true;
}

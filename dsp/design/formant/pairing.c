#include "dsp/design/formant/pairing.h"

#include "dsp/base/units.h"

#include <string.h>

// A pair is worth this much, less its distance: in octaves, and in steps of FORMANT_SPACING_HZ, since high
// resonances lie evenly in Hz.
#define PAIR_WORTH 1.4
#define FORMANT_SPACING_HZ 2500.0
#define BANDWIDTH_WEIGHT 0.05
#define GAIN_WEIGHT 0.05

static void order_by_centre(const VowelPatch *vowel, int *order) {
    for (int k = 0; k < vowel->formant_count; k++) {
        int at = k;
        for (; at > 0 && vowel->log_centre[order[at - 1]] > vowel->log_centre[k]; at--)
            order[at] = order[at - 1];
        order[at] = k;
    }
}

static bool shapes_agree(const Prototype *a, const Prototype *b) {
    return a && b ? prototype_shapes_equal(&a->shape, &b->shape) : a == b;
}

static double pair_worth(const VowelPatch *a, int i, const VowelPatch *b, int k, double rate) {
    if (!shapes_agree(a->prototypes[i], b->prototypes[k]))
        return -1;
    double hz = rate * (exp2f(a->log_centre[i]) - exp2f(b->log_centre[k]));
    return PAIR_WORTH - fabsf(a->log_centre[i] - b->log_centre[k]) - fabs(hz) / FORMANT_SPACING_HZ -
           BANDWIDTH_WEIGHT * fabsf(a->log_bandwidth[i] - b->log_bandwidth[k]) -
           GAIN_WEIGHT * fabsf(a->log_gain[i] - b->log_gain[k]);
}

void formants_pair(const VowelPatch *a, const VowelPatch *b, double rate, FormantPairing *of_a,
                   FormantPairing *of_b) {
    int rising_a[MAX_FORMANTS] = {0}, rising_b[MAX_FORMANTS] = {0};
    order_by_centre(a, rising_a);
    order_by_centre(b, rising_b);

    // The most that pairs can be worth among the lowest i and k formants.
    double best[MAX_FORMANTS + 1][MAX_FORMANTS + 1] = {{0}};
    for (int i = 0; i < a->formant_count; i++)
        for (int k = 0; k < b->formant_count; k++)
            best[i + 1][k + 1] = fmax(fmax(best[i][k + 1], best[i + 1][k]),
                                      best[i][k] + pair_worth(a, rising_a[i], b, rising_b[k], rate));

    memset(of_a, -1, sizeof *of_a);
    memset(of_b, -1, sizeof *of_b);
    for (int i = a->formant_count, k = b->formant_count; i > 0 && k > 0;) {
        if (best[i][k] == best[i - 1][k]) {
            i--;
        } else if (best[i][k] == best[i][k - 1]) {
            k--;
        } else {
            int in_a = rising_a[--i], in_b = rising_b[--k];
            of_a->partners[in_a] = (int8_t)in_b;
            of_b->partners[in_b] = (int8_t)in_a;
        }
    }
}

#include "dsp/analysis/formant/resonances.h"

#include "dsp/base/units.h"
#include "dsp/design/body/all_pole.h"
#include "dsp/math/linear.h"

#include <stdlib.h>

// Five resonances lie under the ceiling. The spare poles take up the slope of the source.
enum { ORDER = 2 * (MAX_RESONANCES - 1) };

#define CEILING_HZ 5500.0
#define EMPHASIS_HZ 200.0 // from here the source falls by about 6 dB an octave
#define LOWEST_FIRST_HZ 210.0
#define HIGHEST_FIRST_HZ 850.0
#define NEAREST_SECOND 1.25 // the second formant over the first

double envelope_db_at(const HarmonicEnvelope *envelope, double hz) {
    const EnvelopePoint *low = envelope->points, *last = low + envelope->count - 1;
    while (low < last && low[1].hz <= hz)
        low++;
    double db = gain_to_db(low->amplitude);
    if (low == last || hz <= low->hz)
        return db;
    return db + (gain_to_db(low[1].amplitude) - db) * (hz - low->hz) / (low[1].hz - low->hz);
}

// Modelling the envelope, and not the sound, keeps poles from settling on the harmonics of a high voice.
static double emphasised_db(const void *context, double hz) {
    return envelope_db_at(context, hz) + gain_to_db(hypot(1, hz / EMPHASIS_HZ));
}

static void insert(Resonances *resonances, TractResonance resonance) {
    int at = resonances->count++;
    for (; at > 0 && resonances->items[at - 1].hz > resonance.hz; at--)
        resonances->items[at] = resonances->items[at - 1];
    resonances->items[at] = resonance;
}

// Every vowel has a first formant, but a broad one, or one next to a strong fundamental, has no clear pole.
// It is then where the envelope stands highest over the slope of the source.
static void guess_first(const HarmonicEnvelope *envelope, Resonances *resonances) {
    double best = 0, next = resonances->count ? resonances->items[0].hz : INFINITY;
    for (const EnvelopePoint *point = envelope->points; point < envelope->points + envelope->count; point++)
        if (point->hz > LOWEST_FIRST_HZ && point->hz < fmin(HIGHEST_FIRST_HZ, next / NEAREST_SECOND) &&
            (best == 0 || emphasised_db(envelope, point->hz) > emphasised_db(envelope, best)))
            best = point->hz;
    if (best == 0)
        return;
    bool towers = best < 0.62 * next && emphasised_db(envelope, best) > emphasised_db(envelope, next) + 3;
    if (next > HIGHEST_FIRST_HZ || towers)
        insert(resonances, (TractResonance){best, best / 4});
}

bool resonances_find(const HarmonicEnvelope *envelope, Resonances *resonances, Error *error) {
    // A high voice has too few harmonics to place every pole.
    int order = (int)clamp(2 * floor(CEILING_HZ / envelope->pitch_hz / 1.5), 4, ORDER);
    AllPole model;
    if (!all_pole_fit(emphasised_db, envelope, 2 * CEILING_HZ, 0, order, &model, error))
        return false;
    double complex roots[ORDER];
    bool found = polynomial_roots(model.a, order, roots);
    free(model.a);
    resonances->count = 0;
    for (int i = 0; found && i < order; i++) {
        TractResonance pole = {carg(roots[i]) / M_PI * CEILING_HZ,
                               -log(cabs(roots[i])) / M_PI * 2 * CEILING_HZ};
        if (pole.hz > fmax(LOWEST_FIRST_HZ, 0.8 * envelope->pitch_hz) && pole.hz < 0.96 * CEILING_HZ &&
            pole.bandwidth < 400 + pole.hz / 12)
            insert(resonances, pole);
    }
    guess_first(envelope, resonances);
    return true;
}

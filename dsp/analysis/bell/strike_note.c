#include "dsp/analysis/bell/strike_note.h"

#include "dsp/analysis/bell/partials.h"
#include "dsp/base/units.h"

#include <stddef.h>

#define PARTIAL_WIDTH 0.02 // of its frequency: modes closer than this are heard as one

// Beyond these, tones carry less and less sense of pitch.
#define BASS_LIMIT_HZ 100.0
#define MELODY_LIMIT_HZ 4500.0
#define KNOCK_T60 0.2

static double ringing_db(const BellPartial *partial) {
    return partial->db - 10 * log10(1 + pow(KNOCK_T60 / partial->t60, 2));
}

static double heard_db(const BellPartial *partial) {
    return ringing_db(partial) - 10 * log10((1 + pow(BASS_LIMIT_HZ / partial->hz, 4)) *
                                            (1 + pow(partial->hz / MELODY_LIMIT_HZ, 8)));
}

// A kind of bell that is named an octave under its nominal, by the ranges in which its other partials lie, as
// ratios to the nominal. The first SHOWN of them must be heard, and the rest may be.
enum { SHOWN = 4, FAMILY_SIZE = 6 };
typedef struct {
    double ratios[FAMILY_SIZE][2];
} Family;

static const Family FAMILIES[] = {
    // A cast bell: hum, prime, tierce and superquint; then the quint, and what lies close under the nominal.
    {{{0.225, 0.28}, {0.44, 0.535}, {0.575, 0.64}, {1.43, 1.53}, {0.68, 0.84}, {0.95, 1}}},
    // A tube's nominal is its fourth bending mode. A thin free bar has the third, fifth, sixth and seventh at
    // 0.605, 1.49, 2.09 and 2.78 times that, and the second at 0.309; a thick one has them closer.
    {{{0.595, 0.63}, {1.43, 1.5}, {1.93, 2.1}, {2.46, 2.8}, {0.3, 0.33}, {0.95, 1}}},
};

static int place_in(const Family *family, double ratio) {
    for (int i = 0; i < FAMILY_SIZE; i++)
        if (ratio >= family->ratios[i][0] && ratio <= family->ratios[i][1])
            return i;
    return FAMILY_SIZE;
}

// Scores the mean level of the family's partials, with the weakest counted twice. A dense spectrum has
// something near every ratio, so it also scores their margin over whatever else lies under the nominal.
static double family_db(const BellPartials *partials, const Family *family, BellPartial nominal) {
    static const double FAINTEST_DB = -20, LEAST_MARGIN_DB = 4, AMPLE_MARGIN_DB = 12;
    double levels[FAMILY_SIZE + 1];
    for (int i = 0; i <= FAMILY_SIZE; i++)
        levels[i] = -INFINITY;
    for (const BellPartial *partial = partials->items; partial < partials->items + partials->count;
         partial++) {
        int place = place_in(family, partial->hz / nominal.hz);
        if (place < FAMILY_SIZE)
            levels[place] = fmax(levels[place], ringing_db(partial));
        else if (partial->hz < nominal.hz)
            levels[FAMILY_SIZE] = fmax(levels[FAMILY_SIZE], heard_db(partial));
    }
    double sum = ringing_db(&nominal), weakest = sum;
    for (int i = 0; i < SHOWN; i++) {
        sum += levels[i];
        weakest = fmin(weakest, levels[i]);
    }
    double mean = (sum + weakest) / (SHOWN + 2), margin = mean - levels[FAMILY_SIZE];
    return mean > FAINTEST_DB && margin > LEAST_MARGIN_DB ? mean + fmin(margin, AMPLE_MARGIN_DB) : -INFINITY;
}

// A hard mallet's ping is louder than a bar's note, which rings on long after it.
static bool outlasts(const BellPartial *partial, const BellPartial *ping) {
    static const double LONGEST_PING_T60 = 1.5, LEAST_RATIO = 6;
    return ping->t60 < LONGEST_PING_T60 && partial->t60 > LEAST_RATIO * ping->t60;
}

// A faint partial is still heard as the note when the lowest clear one is its octave or twelfth, or is a
// ping.
static double lowest_heard_partial(const BellPartials *partials) {
    static const double CLEAR_DB = -10, FAINT_DB = -20, LASTING_DB = -24, IN_TUNE = 0.012;
    const BellPartial *end = partials->items + partials->count;
    const BellPartial *clear = partials->items;
    double loudest = -INFINITY, clear_hz = INFINITY;
    for (const BellPartial *partial = partials->items; partial < end; partial++)
        loudest = fmax(loudest, heard_db(partial));
    for (const BellPartial *partial = partials->items; partial < end; partial++)
        if (heard_db(partial) > loudest + CLEAR_DB && partial->hz < clear_hz) {
            clear = partial;
            clear_hz = partial->hz;
        }
    for (const BellPartial *partial = partials->items; partial < end; partial++)
        if (partial->hz < clear_hz && outlasts(partial, clear) && heard_db(partial) > loudest + LASTING_DB)
            return partial->hz;
    for (int harmonic = 3; harmonic > 1; harmonic--)
        for (const BellPartial *partial = partials->items; partial < end; partial++)
            if (fabs(harmonic * partial->hz / clear_hz - 1) < IN_TUNE &&
                heard_db(partial) > loudest + FAINT_DB)
                return partial->hz;
    return clear_hz;
}

double strike_note_hz(const Mode *modes, int count) {
    BellPartials partials;
    partials_gather(modes, count, PARTIAL_WIDTH, &partials);
    double best_db = -INFINITY, hz = lowest_heard_partial(&partials);
    for (const BellPartial *nominal = partials.items; nominal < partials.items + partials.count; nominal++)
        for (const Family *family = FAMILIES; family < FAMILIES + COUNT_OF(FAMILIES); family++) {
            double db = family_db(&partials, family, *nominal);
            if (db > best_db) {
                best_db = db;
                hz = nominal->hz / 2;
            }
        }
    return hz;
}

static const BellPartial *strongest_near(const BellPartials *partials, double hz, double faintest_db) {
    static const double REACH = 0.8; // semitones
    for (const BellPartial *partial = partials->items; partial < partials->items + partials->count; partial++)
        if (fabs(ratio_to_semitones(partial->hz / hz)) < REACH && ringing_db(partial) > faintest_db)
            return partial;
    return NULL;
}

// A note may be much fainter than the partials above it, but one that has a clear partial under it must be
// strong itself. A nominal with nothing under it is the note itself, named an octave low.
double strike_note_near(const Mode *modes, int count, double claimed_hz) {
    static const double FAINT_DB = -35, STRONG_DB = -8, NOMINAL_DB = -15;
    double heard_hz = strike_note_hz(modes, count), off = ratio_to_semitones(heard_hz / claimed_hz);
    BellPartials partials;
    partials_gather(modes, count, PARTIAL_WIDTH, &partials);
    const BellPartial *own = strongest_near(&partials, claimed_hz, off > 0 ? FAINT_DB : STRONG_DB);
    const BellPartial *nominal = strongest_near(&partials, 2 * claimed_hz, NOMINAL_DB);
    if (fabs(off) < 1)
        return heard_hz;
    if (own)
        return own->hz;
    return nominal && off < 11 && fabs(off + 12) > 1 ? nominal->hz / 2 : heard_hz;
}

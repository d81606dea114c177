// Strings that are played by one formula mix figure by figure. Recorded ones do not: a fit splits each
// partial into the loop's part and its beats in whatever way served that take. So their contours are
// averaged, and the beats of one of them are fitted to the average.
#include "dsp/design/string/model_mix.h"

#include "dsp/base/units.h"
#include "dsp/design/string/touch.h"

#include <stdlib.h>

enum { LOUDNESS_TIMES = 6 }; // they span 0.28 s
enum { COLOUR_TIME = 3, BASS_PARTIALS = 3, FIRST_TREBLE_PARTIAL = 6 };

// A recorded partial's level owes something to its number, through the place of the strike, and something to
// its frequency, through the body. This is the second's share, as found by leaving notes out of a piano, a
// harp and a guitar. The lowest partials lie too far apart to show the body.
#define BY_FREQUENCY 0.7
#define LOWEST_BY_FREQUENCY 0.35
enum { LOWEST_PARTIALS = 2 };

#define LOUDNESS_TOP_HZ 20000.0
#define MOST_RAISE_DB 9.0
#define DECAY_POINT_RATIO 1.06
#define LEAST_BEAT_WEIGHT 0.3 // of the heaviest's: lighter strings do not lend their beats
#define LEAST_MISFIT 0.3 // squared nepers in all: a partial that a plain decay fits as well needs no beat
#define NEPERS_TO_DB (20 / M_LN10)

typedef struct {
    const StringShare *shares;
    int count;
    bool by_formula; // all have one type of touch, which is not recorded
    StringModel *model;
} Mixing;

static const StringShare *end_of(const Mixing *mixing) {
    return mixing->shares + mixing->count;
}

// Of one contour, over the first LOUDNESS_TIMES.
static double early_power(const Contour *contour, double hz) {
    double sum = 0;
    for (int at = 0; at < LOUDNESS_TIMES && hz < LOUDNESS_TOP_HZ; at++)
        sum += (2 * at + 1) * expf(contour->powers[at]); // weighted as the times lie apart
    return sum / (LOUDNESS_TIMES * LOUDNESS_TIMES);
}

void string_source_make(const StringModel *model, StringSource *source) {
    double power = 1e-20;
    source->model = model;
    for (int i = 0; i < CONTOURS; i++) {
        PartialRing ring = contour_ring(model, i);
        contour_of(&ring, &source->contours[i]);
        source->ratios[i] = (float)string_partial_ratio(model->inharmonicity, contour_partial(i));
        power += early_power(&source->contours[i], model->pitch_hz * source->ratios[i]);
    }
    source->loudness = model->touch.db + 10 * log10(power);
}

// Traced back from a little later, since beats may cancel their partial at first.
static float starting_power(const Contour *contour) {
    float traced = contour->powers[COLOUR_TIME] + 2 * contour->rate * contour_time(COLOUR_TIME);
    return fminf(traced, fmaxf(contour->powers[0], contour->powers[COLOUR_TIME]) + 1);
}

static StringColour colour_of(const Contour *contours, double db) {
    double bass = 1e-20, treble = 1e-20;
    for (int i = 0; i < SINGLE_CONTOURS; i++)
        if (i < BASS_PARTIALS || i + 1 >= FIRST_TREBLE_PARTIAL)
            *(i < BASS_PARTIALS ? &bass : &treble) += expf(starting_power(&contours[i]));
    return (StringColour){(float)(db + 10 * log10(bass)), (float)(db + 10 * log10(treble))};
}

StringColour string_source_colour(const StringSource *source) {
    return colour_of(source->contours, source->model->touch.db);
}

// ---- What every string has

// A formula's position and hardness are in its contours, once it has been turned into levels.
static void mix_figures(const Mixing *mixing) {
    StringModel *model = mixing->model;
    StringTouch *touch = &model->touch;
    touch->type = mixing->by_formula ? mixing->shares->source->model->touch.type : STRING_RECORDED;
    double softness = 0;
    for (const StringShare *share = mixing->shares; share < end_of(mixing); share++) {
        const StringModel *own = share->source->model;
        model->inharmonicity += share->weight * own->inharmonicity;
        model->release += share->weight * log(own->release);
        model->loss_order = max_int(model->loss_order, own->loss_order);
        model->dispersion_order = max_int(model->dispersion_order, own->dispersion_order);
        touch->db += share->weight * own->touch.db;
        touch->softening += share->weight * own->touch.softening;
        touch->brightening += share->weight * own->touch.brightening;
        if (own->touch.type == touch->type) {
            touch->position += share->weight * own->touch.position;
            softness += share->weight * (1 - own->touch.hardness);
        }
    }
    touch->hardness = 1 - softness;
    model->release = exp(model->release);
}

static double mixed_t60(const Mixing *mixing, double hz) {
    double sum = 0;
    for (const StringShare *share = mixing->shares; share < end_of(mixing); share++)
        sum += share->weight * log(curve_at(&share->source->model->decays, hz));
    return exp(sum);
}

// There are points below the note too, for bends.
static void mix_decays(const Mixing *mixing) {
    Curve *decays = &mixing->model->decays;
    double pitch_hz = mixing->model->pitch_hz, last = pitch_hz;
    for (const StringShare *share = mixing->shares; share < end_of(mixing); share++) {
        const Curve *own = &share->source->model->decays;
        last = fmax(last, own->points[own->count - 1].x);
    }
    for (double hz = pitch_hz / 4; decays->count < MAX_STRING_POINTS;) {
        decays->points[decays->count++] = (CurvePoint){hz, mixed_t60(mixing, hz)};
        if (hz >= last)
            return;
        hz = fmin(last, fmax(hz + fmin(hz, pitch_hz), hz * DECAY_POINT_RATIO));
    }
}

// ---- Beats, figure by figure

// The beat of `other` that has the same place among its partial's beats, or NULL.
static const StringBeat *match_of(const StringModel *own, const StringBeat *beat, const StringModel *other) {
    int place = 0;
    for (const StringBeat *earlier = own->beats; earlier < beat; earlier++)
        place += earlier->partial == beat->partial;
    for (const StringBeat *match = other->beats; match < other->beats + other->beat_count; match++)
        if (match->partial == beat->partial && place-- == 0)
            return match;
    return NULL;
}

// Adds nothing if a heavier string has added this beat.
static void mix_beat(const Mixing *mixing, const StringShare *owner, const StringBeat *beat) {
    StringBeat sum = {.partial = beat->partial};
    double weight = 0;
    for (const StringShare *share = mixing->shares; share < end_of(mixing); share++) {
        const StringModel *other = share->source->model;
        const StringBeat *match = match_of(owner->source->model, beat, other);
        if (match && share < owner)
            return;
        if (!match)
            continue;
        weight += share->weight;
        sum.offset_hz += share->weight * match->offset_hz * mixing->model->pitch_hz / other->pitch_hz;
        sum.decay += share->weight * log(match->decay);
        sum.db += share->weight * match->db;
        sum.phase += share->weight * remainder(match->phase - beat->phase, TWO_PI);
    }
    mixing->model->beats[mixing->model->beat_count++] =
        (StringBeat){beat->partial, sum.offset_hz / weight, exp(sum.decay / weight),
                     sum.db / weight + gain_to_db(weight), beat->phase + sum.phase / weight};
}

static void mix_beats(const Mixing *mixing) {
    for (const StringShare *share = mixing->shares; share < end_of(mixing); share++) {
        const StringModel *own = share->source->model;
        for (int i = 0; i < own->beat_count && mixing->model->beat_count < MAX_BEATS; i++)
            mix_beat(mixing, share, &own->beats[i]);
    }
}

// ---- Contours

static void add_contour(Contour *sum, const Contour *contour, float weight) {
    if (weight == 0)
        return;
    for (int at = 0; at < CONTOUR_TIMES; at++)
        sum->powers[at] += weight * contour->powers[at];
    sum->rate += weight * contour->rate;
}

static void add_by_frequency(Contour *sum, const StringSource *source, float ratio, int below, float weight) {
    const float *ratios = source->ratios;
    below = min_int(below, CONTOURS - 2);
    while (below > 0 && ratios[below] > ratio)
        below--;
    while (below < CONTOURS - 2 && ratios[below + 1] < ratio)
        below++;
    float part = (float)clamp((ratio - ratios[below]) / (ratios[below + 1] - ratios[below]), 0, 1);
    add_contour(sum, &source->contours[below], weight * (1 - part));
    add_contour(sum, &source->contours[below + 1], weight * part);
}

// An average of levels in dB has the mean of the loops' slopes. It is turned to the slope of the mixed
// decays.
static Contour mix_contour(const Mixing *mixing, int index, double hz) {
    Contour sum = {0};
    double recorded_share = index < LOWEST_PARTIALS ? LOWEST_BY_FREQUENCY : BY_FREQUENCY;
    for (const StringShare *share = mixing->shares; share < end_of(mixing); share++) {
        const StringSource *source = share->source;
        double by_frequency = source->model->touch.type == STRING_RECORDED ? recorded_share : 0;
        add_contour(&sum, &source->contours[index], (float)(share->weight * (1 - by_frequency)));
        add_by_frequency(&sum, source, (float)(hz / source->model->pitch_hz), index,
                         (float)(share->weight * by_frequency));
    }
    contour_turn(&sum, (float)(LN_1000 / curve_at(&mixing->model->decays, hz)));
    return sum;
}

typedef struct {
    int index;
    float floor;
    double misfit, need; // of a plain decay; and as much of that as is heard
    PartialRing ring;
} Partial;

static int by_need(const void *first, const void *second) {
    const Partial *a = first, *b = second;
    return a->need != b->need ? (a->need < b->need ? 1 : -1) : a->index - b->index;
}

// From the beats of the string that are nearest to it already. It keeps its plain decay if they do no better.
static void give_beats(const Mixing *mixing, const Contour *wanted, int room, Partial *partial) {
    PartialRing best = {0};
    double least = INFINITY;
    for (const StringShare *share = mixing->shares; share < end_of(mixing); share++) {
        if (share->weight < LEAST_BEAT_WEIGHT * mixing->shares->weight)
            continue;
        PartialRing ring = contour_ring(share->source->model, partial->index);
        if (ring.count == 1 || ring.count - 1 > room)
            continue;
        ring.parts[0].rate = partial->ring.parts[0].rate;
        double misfit = contour_fit_level(wanted, partial->floor, &ring);
        if (misfit < least) {
            least = misfit;
            best = ring;
        }
    }
    if (best.count && contour_fit_beats(wanted, partial->floor, &best) < partial->misfit)
        partial->ring = best;
}

static void store_partial(StringModel *model, const Partial *partial) {
    const RingPart *first = partial->ring.parts;
    model->levels.points[partial->index].y = clamp(first->level * NEPERS_TO_DB, -300, 60);
    for (const RingPart *part = first + 1; part < first + partial->ring.count; part++)
        model->beats[model->beat_count++] =
            (StringBeat){partial->index + 1, part->hz, clamp(first->rate / part->rate, 0.001, 100),
                         clamp((part->level - first->level) * NEPERS_TO_DB, -120, 60), part->phase};
}

// The partials that need them most get beats, and there are no more than the richest string has.
// Returns the sum of their early_power.
static double fit_contours(const Mixing *mixing, const Contour *contours) {
    StringModel *model = mixing->model;
    Partial partials[CONTOURS];
    float loudest = -INFINITY;
    int most_beats = 0;
    for (const StringShare *share = mixing->shares; share < end_of(mixing); share++)
        most_beats = max_int(most_beats, share->source->model->beat_count);
    for (int i = 0; i < CONTOURS; i++)
        loudest = fmaxf(loudest, starting_power(&contours[i]));
    for (int i = 0; i < CONTOURS; i++) {
        double hz = model->levels.points[i].x;
        Partial *partial = &partials[i];
        *partial = (Partial){i, contour_floor(&contours[i], loudest),
                             .ring = {{{.rate = LN_1000 / curve_at(&model->decays, hz)}}, 1}};
        partial->misfit = contour_fit_level(&contours[i], partial->floor, &partial->ring);
        // An error in one of many partials that share a band of the ear is heard less.
        partial->need = partial->misfit * fmin(1, model->pitch_hz / (24.7 + 0.108 * hz));
    }
    double power = 1e-20;
    qsort(partials, CONTOURS, sizeof *partials, by_need);
    for (Partial *partial = partials; partial < partials + CONTOURS; partial++) {
        if (partial->index < SINGLE_CONTOURS && partial->misfit > LEAST_MISFIT &&
            model->beat_count < most_beats)
            give_beats(mixing, &contours[partial->index], most_beats - model->beat_count, partial);
        store_partial(model, partial);
        Contour fitted;
        contour_of(&partial->ring, &fitted);
        power += early_power(&fitted, model->levels.points[partial->index].x);
    }
    model->levels.count = CONTOURS;
    return power;
}

static void raise_levels(MixedString *mixed, double db) {
    for (int i = 0; i < CONTOURS; i++)
        mixed->level_points[i].y += db;
    mixed->colour.bass += (float)db;
    mixed->colour.treble += (float)db;
}

void string_mix(const StringShare *shares, int count, double hz, double loudness, MixedString *mixed) {
    StringModel *model = &mixed->model;
    *model = (StringModel){.pitch_hz = hz, .decays = {mixed->decay_points}, .levels = {mixed->level_points}};
    Mixing mixing = {shares, count, true, model};
    bool recorded = true;
    for (const StringShare *share = shares; share < shares + count; share++) {
        StringExcitationType type = share->source->model->touch.type;
        recorded &= type == STRING_RECORDED;
        mixing.by_formula &= type != STRING_RECORDED && type == shares->source->model->touch.type;
    }
    mix_figures(&mixing);
    mix_decays(&mixing);
    Contour contours[CONTOURS];
    for (int i = 0; i < CONTOURS; i++) {
        model->levels.points[i].x = hz * string_partial_ratio(model->inharmonicity, contour_partial(i));
        contours[i] = mix_contour(&mixing, i, model->levels.points[i].x);
    }
    mixed->colour = colour_of(contours, model->touch.db);
    if (mixing.by_formula) {
        mix_beats(&mixing);
        return;
    }
    double lack = loudness - model->touch.db - 10 * log10(fit_contours(&mixing, contours));
    if (recorded)
        raise_levels(mixed, clamp(lack, -MOST_RAISE_DB, MOST_RAISE_DB));
}

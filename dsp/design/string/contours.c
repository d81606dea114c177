#include "dsp/design/string/contours.h"

#include "dsp/base/units.h"
#include "dsp/design/string/touch.h"
#include "dsp/math/descent.h"

#include <string.h>

// A beat's unknowns. The first part has only a level.
enum { LEVEL, LOG_RATE, PHASE, BEAT_UNKNOWNS, MAX_UNKNOWNS = 1 + BEAT_UNKNOWNS * (MAX_RING_PARTS - 1) };
enum { FIT_STEPS = 4 };

#define CONTOUR_RATIO 1.04
#define HEARD_DEPTH 11.5F     // nepers of power, or 50 dB: under the loudest partial
#define OWN_DEPTH 5.0F        // but every partial is followed this far down
#define LEAST_WINDOW 0.07F    // seconds over which the ear sums power
#define LEAST_POWER 1e-30F    // far under hearing, and far over what a float can hold
#define LEAST_NEPERS (-34.0F) // of amplitude, which gives about that power
#define MOST_OVERSHOOT 1.0F   // nepers of power, over the peak that is wanted
#define MOST_CANCELLED 3.0F   // and that beats may hide of their partial
#define STIFFNESS 0.5         // the error that moving an unknown by 1 counts as

double contour_partial(int index) {
    return index < SINGLE_CONTOURS ? index + 1
                                   : SINGLE_CONTOURS * pow(CONTOUR_RATIO, index + 1 - SINGLE_CONTOURS);
}

// A part's energy, as a logarithm.
static double weight_of(const RingPart *part) {
    return 2 * part->level - log(part->rate);
}

PartialRing contour_ring(const StringModel *string, int index) {
    double k = contour_partial(index);
    double t60 = curve_at(&string->decays, string->pitch_hz * string_partial_ratio(string->inharmonicity, k));
    PartialRing ring = {{{log(fmax(touch_partial_level(string, k), 1e-12)), LN_1000 / t60, 0, 0}}, 1};
    for (const StringBeat *beat = string->beats; beat < string->beats + string->beat_count; beat++) {
        if (index >= SINGLE_CONTOURS || beat->partial != index + 1)
            continue;
        RingPart part = {ring.parts[0].level + beat->db * (M_LN10 / 20),
                         LN_1000 / fmin(t60 * beat->decay, MAX_T60), beat->offset_hz, beat->phase};
        RingPart *weakest = &ring.parts[weight_of(&ring.parts[1]) < weight_of(&ring.parts[2]) ? 1 : 2];
        if (ring.count < MAX_RING_PARTS)
            ring.parts[ring.count++] = part;
        else if (weight_of(&part) > weight_of(weakest))
            *weakest = part;
    }
    return ring;
}

// How much of each pair's beating is left at each time. What is faster than the times lie apart is averaged
// out.
typedef struct {
    float pairs[MAX_RING_PARTS][MAX_RING_PARTS][CONTOUR_TIMES];
} Coherence;

static void find_coherence(const PartialRing *ring, Coherence *coherence) {
    for (int at = 0; at < CONTOUR_TIMES; at++) {
        float window = (float)clamp(contour_time(at + 1) - contour_time(at), LEAST_WINDOW, INFINITY);
        for (int i = 1; i < ring->count; i++)
            for (int j = 0; j < i; j++) {
                float turns = (float)(ring->parts[i].hz - ring->parts[j].hz) * window;
                coherence->pairs[i][j][at] = fabsf(turns) < 3 ? expf(-2 * turns * turns) : 0;
            }
    }
}

// The power at one time, and its derivatives by each part's level and phase.
typedef struct {
    float power, by_level[MAX_RING_PARTS], by_phase[MAX_RING_PARTS];
} PowerSlopes;

static PowerSlopes moment_of(const PartialRing *ring, const Coherence *coherence, int at) {
    PowerSlopes moment = {.power = LEAST_POWER};
    float time = contour_time(at), real[MAX_RING_PARTS], imaginary[MAX_RING_PARTS];
    for (int i = 0; i < ring->count; i++) {
        const RingPart *part = &ring->parts[i];
        float size = expf((float)clamp(part->level - part->rate * time, LEAST_NEPERS, -LEAST_NEPERS));
        float phase = (float)(part->phase + TWO_PI * part->hz * time);
        real[i] = i ? size * cosf(phase) : size;
        imaginary[i] = i ? size * sinf(phase) : 0;
        moment.power += size * size;
        moment.by_level[i] = 2 * size * size;
        for (int j = 0; j < i; j++) {
            float along = 2 * coherence->pairs[i][j][at] * (real[i] * real[j] + imaginary[i] * imaginary[j]);
            float across = 2 * coherence->pairs[i][j][at] * (imaginary[i] * real[j] - real[i] * imaginary[j]);
            moment.power += along;
            moment.by_level[i] += along;
            moment.by_level[j] += along;
            moment.by_phase[i] -= across;
            moment.by_phase[j] += across;
        }
    }
    moment.power = (float)clamp(moment.power, LEAST_POWER, INFINITY);
    return moment;
}

static void find_powers(const PartialRing *ring, float *powers) {
    Coherence coherence;
    if (ring->count > 1)
        find_coherence(ring, &coherence);
    for (int at = 0; at < CONTOUR_TIMES; at++)
        powers[at] = ring->count > 1
                         ? logf(moment_of(ring, &coherence, at).power)
                         : 2 * (float)(ring->parts[0].level - ring->parts[0].rate * contour_time(at));
}

static float peak_of(const float *powers) {
    float peak = powers[0];
    for (int at = 1; at < CONTOUR_TIMES; at++)
        peak = powers[at] > peak ? powers[at] : peak;
    return peak;
}

// 1 well over the floor, and 0 well under it.
static float heard_share(float power, float floor) {
    return (float)clamp(0.5F + (power - floor) / 5, 0, 1);
}

void contour_of(const PartialRing *ring, Contour *contour) {
    find_powers(ring, contour->powers);
    contour->rate = (float)ring->parts[0].rate;
}

void contour_turn(Contour *contour, float rate) {
    float start = peak_of(contour->powers) + fminf(2 * contour->rate * contour_time(0), MOST_OVERSHOOT);
    for (int at = 0; at < CONTOUR_TIMES; at++) {
        float *power = &contour->powers[at], time = contour_time(at);
        double highest = clamp(start - 2 * rate * time, *power, INFINITY);
        *power = (float)clamp(*power + 2 * (contour->rate - rate) * time, -INFINITY, highest);
    }
    contour->rate = rate;
}

float contour_floor(const Contour *contour, float loudest) {
    return (float)clamp(loudest - HEARD_DEPTH, -INFINITY, peak_of(contour->powers) - OWN_DEPTH);
}

double contour_fit_level(const Contour *wanted, float floor, PartialRing *ring) {
    float powers[CONTOUR_TIMES], total = 0, lack = 0;
    find_powers(ring, powers);
    for (int at = 0; at < CONTOUR_TIMES; at++) {
        float weight = heard_share(wanted->powers[at], floor);
        total += weight;
        lack += weight * (wanted->powers[at] - powers[at]);
    }
    // A ring that dies much sooner than the contour must not make up for that by its start.
    float peak = fmaxf(peak_of(powers), 2 * (float)ring->parts[0].level - MOST_CANCELLED);
    lack = fminf(lack / total, peak_of(wanted->powers) + MOST_OVERSHOOT - peak);
    for (int i = 0; i < ring->count; i++)
        ring->parts[i].level += lack / 2;
    double cost = 0;
    for (int at = 0; at < CONTOUR_TIMES; at++) {
        double error = clamp(powers[at] + lack, floor, INFINITY) - clamp(wanted->powers[at], floor, INFINITY);
        cost += error * error;
    }
    return cost;
}

typedef struct {
    PartialRing ring;
    Coherence coherence;
    float wanted[CONTOUR_TIMES], floor; // powers, and not their logarithms; the floor is in `wanted` too
    int times, unknowns;
    double start[MAX_UNKNOWNS];
} BeatFit;

static void take_unknowns(PartialRing *ring, const double *unknowns) {
    ring->parts[0].level = *unknowns++;
    for (RingPart *part = ring->parts + 1; part < ring->parts + ring->count;
         part++, unknowns += BEAT_UNKNOWNS)
        *part = (RingPart){unknowns[LEVEL], exp(unknowns[LOG_RATE]), part->hz, unknowns[PHASE]};
}

static void beat_errors(void *context, const double *unknowns, double *errors, double *slopes) {
    BeatFit *fit = context;
    int rows = fit->times + fit->unknowns;
    take_unknowns(&fit->ring, unknowns);
    for (int at = 0; at < fit->times; at++) {
        PowerSlopes moment = moment_of(&fit->ring, &fit->coherence, at);
        double scale = 1 / (moment.power + fit->floor), *beat = slopes + rows + at;
        errors[at] = logf((moment.power + fit->floor) / fit->wanted[at]);
        slopes[at] = scale * moment.by_level[0];
        for (int i = 1; i < fit->ring.count; i++, beat += BEAT_UNKNOWNS * rows) {
            beat[LEVEL * rows] = scale * moment.by_level[i];
            beat[LOG_RATE * rows] = -beat[LEVEL * rows] * fit->ring.parts[i].rate * contour_time(at);
            beat[PHASE * rows] = scale * moment.by_phase[i];
        }
    }
    for (int i = 0; i < fit->unknowns; i++) {
        errors[fit->times + i] = STIFFNESS * (unknowns[i] - fit->start[i]);
        for (int j = 0; j < fit->unknowns; j++)
            slopes[j * rows + fit->times + i] = i == j ? STIFFNESS : 0;
    }
}

double contour_fit_beats(const Contour *wanted, float floor, PartialRing *ring) {
    BeatFit fit = {
        .ring = *ring, .floor = expf(floor) + LEAST_POWER, .start = {ring->parts[0].level}, .unknowns = 1};
    find_coherence(ring, &fit.coherence);
    for (int at = 0; at < CONTOUR_TIMES; at++) {
        fit.wanted[at] = expf(wanted->powers[at]) + fit.floor;
        if (wanted->powers[at] > floor - OWN_DEPTH)
            fit.times = min_int(at + 3, CONTOUR_TIMES);
    }
    for (const RingPart *part = ring->parts + 1; part < ring->parts + ring->count; part++) {
        fit.start[fit.unknowns + LEVEL] = part->level;
        fit.start[fit.unknowns + LOG_RATE] = log(part->rate);
        fit.start[fit.unknowns + PHASE] = part->phase;
        fit.unknowns += BEAT_UNKNOWNS;
    }
    double unknowns[MAX_UNKNOWNS];
    memcpy(unknowns, fit.start, sizeof unknowns);
    double cost = descend(&(Descent){beat_errors, &fit, fit.times + fit.unknowns, fit.unknowns, FIT_STEPS, 0},
                          unknowns);
    take_unknowns(ring, unknowns);
    return cost;
}

#include "dsp/analysis/bell/partials.h"

#include "dsp/analysis/zoom/arma.h"

#include <stdlib.h>
#include <string.h>

// Energies are taken under a window that decays by this many nepers a second.
#define OPENING 2.0
#define WHOLE 0.1

static double shared_energy(Mode first, Mode second, double window) {
    ZoomRing a = mode_to_ring(first, 0, 1), b = mode_to_ring(second, 0, 1);
    return creal(conj(a.amplitude) * b.amplitude / (2 * window - conj(a.pole) - b.pole));
}

// Of their sum, so that modes which cancel count as they sound.
static double energy_of(const Mode *modes, int count, double window) {
    double energy = 0;
    for (int i = 0; i < count; i++)
        for (int j = 0; j <= i; j++)
            energy += (i == j ? 1 : 2) * shared_energy(modes[i], modes[j], window);
    return fmax(energy, 1e-100);
}

// Lasting modes set the frequency: brief ones beside them only shape the attack.
static double centre_hz(const Mode *modes, int count) {
    double sum = 0, weights = 0;
    for (const Mode *mode = modes; mode < modes + count; mode++) {
        double weight = pow(energy_of(mode, 1, OPENING) * fmin(mode->t60, 3), 2);
        sum += weight * mode->hz;
        weights += weight;
    }
    return sum / weights;
}

static const Mode *strongest_mode(const BellPartial *partial, const Mode *except) {
    const Mode *best = NULL;
    for (const Mode *mode = partial->modes; mode < partial->modes + partial->count; mode++)
        if (mode != except && (!best || energy_of(mode, 1, WHOLE) > energy_of(best, 1, WHOLE)))
            best = mode;
    return best;
}

static int by_level(const void *a, const void *b) {
    double first = ((const BellPartial *)a)->db, second = ((const BellPartial *)b)->db;
    return (first < second) - (first > second);
}

void partials_gather(const Mode *modes, int count, double width, BellPartials *partials) {
    double untaken[2 * MAX_MODES] = {0}; // each mode's energy, until it is in a partial
    count = min_int(count, COUNT_OF(untaken));
    for (int i = 0; i < count; i++)
        untaken[i] = energy_of(modes + i, 1, OPENING);
    for (partials->count = 0; partials->count < MAX_PARTIALS;) {
        int top = 0;
        for (int i = 1; i < count; i++)
            top = untaken[i] > untaken[top] ? i : top;
        if (untaken[top] == 0)
            break;
        int first = top, end = top + 1;
        while (first > 0 && untaken[first - 1] > 0 && modes[first - 1].hz > (1 - width) * modes[top].hz)
            first--;
        while (end < count && untaken[end] > 0 && modes[end].hz < (1 + width) * modes[top].hz)
            end++;
        memset(untaken + first, 0, sizeof(double) * (end - first));
        BellPartial *partial = &partials->items[partials->count++];
        *partial = (BellPartial){.modes = modes + first, .count = end - first};
        partial->hz = centre_hz(partial->modes, partial->count);
        partial->db = 10 * log10(energy_of(partial->modes, partial->count, OPENING));
        partial->t60 = strongest_mode(partial, NULL)->t60;
    }
    qsort(partials->items, partials->count, sizeof(BellPartial), by_level);
    for (int i = partials->count - 1; i >= 0; i--)
        partials->items[i].db -= partials->items[0].db;
}

// Two modes beat if both are heard, and they turn against each other before they have died.
static bool beats(Mode first, Mode second) {
    static const double LEAST_ENERGY_RATIO = 0.01;
    return energy_of(&second, 1, WHOLE) > LEAST_ENERGY_RATIO * energy_of(&first, 1, WHOLE) &&
           TWO_PI * fabs(first.hz - second.hz) > LN_1000 / first.t60 + LN_1000 / second.t60;
}

static double lastingness(const Mode *modes, int count) {
    return energy_of(modes, count, WHOLE) / energy_of(modes, count, OPENING);
}

// Scales the decays until they last as the partial does, by bisection, and then the levels.
static void imitate(const BellPartial *partial, Mode *modes, int count) {
    double wanted = lastingness(partial->modes, partial->count), longest = 0;
    for (int i = 0; i < partial->count; i++)
        longest = fmax(longest, partial->modes[i].t60);
    for (int halvings = 0; halvings < 14; halvings++) {
        double octaves = ldexp(lastingness(modes, count) < wanted ? 2 : -2, -halvings);
        for (int i = 0; i < count; i++)
            modes[i].t60 *= exp2(octaves);
    }
    for (int i = 0; i < count; i++)
        modes[i].t60 = clamp(modes[i].t60, MIN_T60, 1.5 * longest);
    double db =
        10 * log10(energy_of(partial->modes, partial->count, OPENING) / energy_of(modes, count, OPENING));
    for (int i = 0; i < count; i++)
        modes[i].db += db;
}

// Loops take the lowest partials, and must not be spent on the room's noise or the skirt of a strong one.
static bool is_heard(const BellPartials *partials, const BellPartial *partial, double pitch_hz) {
    static const double MASKED_RATIO = 1.12, MASKED_DB = -12, HUM_RATIO = 0.4;
    static const double UNDER_HUM_DB = -10, LOW_DB = -26, HIGH_DB = -60; // the faintest that are kept
    for (const BellPartial *louder = partials->items; louder < partial; louder++)
        if (fabs(log(louder->hz / partial->hz)) < log(MASKED_RATIO) && partial->db < louder->db + MASKED_DB)
            return false;
    if (partial->hz < HUM_RATIO * pitch_hz)
        return partial->db > UNDER_HUM_DB;
    return partial->db > (partial->hz < fmax(2 * pitch_hz, partials->items[0].hz) ? LOW_DB : HIGH_DB);
}

void partials_simplify(BellModel *bell, int most) {
    static const double WIDTH = 0.01;
    BellPartials partials;
    partials_gather(bell->modes, bell->mode_count, WIDTH, &partials);
    Mode simple[2 * MAX_PARTIALS];
    int count = 0;
    for (const BellPartial *partial = partials.items; partial < partials.items + partials.count; partial++) {
        if (count >= most || !is_heard(&partials, partial, bell->pitch_hz))
            continue;
        const Mode *first = strongest_mode(partial, NULL), *second = strongest_mode(partial, first);
        Mode *modes = simple + count++;
        modes[0] = (Mode){partial->hz, first->t60, first->db, 0};
        // Pairs leave a third of the modes for further partials.
        if (second && count < most * 2 / 3 && beats(*first, *second)) {
            modes[0].hz = first->hz;
            simple[count++] = (Mode){second->hz, second->t60, second->db, 0};
        }
        imitate(partial, modes, (int)(simple + count - modes));
    }
    memcpy(bell->modes, simple, sizeof(Mode) * count);
    bell->mode_count = count;
}

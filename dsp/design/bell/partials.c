#include "dsp/design/bell/partials.h"

#include "dsp/base/units.h"

#include <stdlib.h>
#include <string.h>

static const double PARTIAL_WIDTH = 1.01;

// Out to this ratio, a cluster also takes modes that are fainter or briefer than its strongest by these
// factors.
static const double CLUSTER_WIDTH = 1.04, FAINTER = 4, BRIEFER = 3;

// A fit also finds faint modes between and under the partials that a listener hears.
static const double MAIN_PARTIAL_RANGE_DB = 40;

static int compare_modes(const void *a, const void *b) {
    const RankedMode *first = a;
    const RankedMode *second = b;
    if (first->mode.hz != second->mode.hz)
        return first->mode.hz < second->mode.hz ? -1 : 1;
    return first->index - second->index;
}

static double energy(const RankedMode *ranked) {
    return db_to_gain(2 * ranked->mode.db) * ranked->mode.t60;
}

void rank_modes(const BellModel *bell, RankedMode *ranked) {
    for (int i = 0; i < bell->mode_count; i++)
        ranked[i] = (RankedMode){.mode = bell->modes[i], .index = i};
    qsort(ranked, bell->mode_count, sizeof *ranked, compare_modes);
    for (int first = 0, end = 0, partial = 0; first < bell->mode_count; first = end, partial++) {
        double total = 0, moment = 0;
        for (; end < bell->mode_count && ranked[end].mode.hz <= PARTIAL_WIDTH * ranked[first].mode.hz;
             end++) {
            total += energy(&ranked[end]);
            moment += energy(&ranked[end]) * (ranked[end].mode.hz - ranked[first].mode.hz);
        }
        for (int i = first; i < end; i++) {
            ranked[i].partial = partial;
            ranked[i].centre_hz = ranked[first].mode.hz + moment / total;
        }
    }
}

// Over about the first second.
static double early_energy(const Mode *mode) {
    return db_to_gain(2 * mode->db) / (2 * LN_1000 / mode->t60 + 1);
}

static bool belongs_to(const Mode *mode, const Mode *leader) {
    double ratio = fmax(mode->hz / leader->hz, leader->hz / mode->hz);
    bool lesser = FAINTER * early_energy(mode) < early_energy(leader) || BRIEFER * mode->t60 < leader->t60;
    return ratio <= (lesser ? CLUSTER_WIDTH : PARTIAL_WIDTH);
}

void find_clusters(const RankedMode *ranked, int count, int *clusters) {
    double energies[MAX_MODES];
    int leaders[MAX_MODES];
    for (int i = 0; i < count; i++) {
        energies[i] = early_energy(&ranked[i].mode);
        leaders[i] = -1;
    }
    for (;;) {
        int leader = -1;
        for (int i = 0; i < count; i++)
            if (leaders[i] < 0 && (leader < 0 || energies[i] > energies[leader]))
                leader = i;
        if (leader < 0)
            break;
        leaders[leader] = leader;
        for (int step = -1; step <= 1; step += 2)
            for (int i = leader + step;
                 i >= 0 && i < count && leaders[i] < 0 && belongs_to(&ranked[i].mode, &ranked[leader].mode);
                 i += step)
                leaders[i] = leader;
    }
    for (int i = 0; i < count; i++)
        clusters[i] = i ? clusters[i - 1] + (leaders[i] != leaders[i - 1]) : 0;
}

// The mode with most energy in [first, end), other than `except`; `except` if there is no other.
static int strongest(const RankedMode *ranked, int first, int end, int except) {
    int best = except;
    for (int i = first; i < end; i++)
        if (i != except && (best == except || energy(&ranked[i]) > energy(&ranked[best])))
            best = i;
    return best;
}

int find_main_partials(const RankedMode *ranked, int count, MainPartial found[MAX_MAIN_PARTIALS]) {
    double energies[MAX_MAIN_PARTIALS + 1];
    MainPartial kept[MAX_MAIN_PARTIALS + 1];
    int top = strongest(ranked, 0, count, -1), size = 0;
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && ranked[end].partial == ranked[first].partial)
            end++;
        int best = strongest(ranked, first, end, -1), second = strongest(ranked, first, end, best);
        energies[size] = energy(&ranked[best]);
        if (energies[size] < energy(&ranked[top]) * db_to_gain(-2 * MAIN_PARTIAL_RANGE_DB))
            continue;
        kept[size++] = (MainPartial){{min_int(best, second), max_int(best, second)}};
        if (size <= MAX_MAIN_PARTIALS)
            continue;
        int weakest = --size;
        for (int i = size - 1; i >= 0; i--)
            if (energies[i] < energies[weakest])
                weakest = i;
        for (int i = weakest; i < size; i++) {
            energies[i] = energies[i + 1];
            kept[i] = kept[i + 1];
        }
    }
    memcpy(found, kept, sizeof *kept * size);
    return size;
}

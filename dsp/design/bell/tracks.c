#include "dsp/design/bell/tracks.h"

#include "dsp/base/units.h"
#include "dsp/design/bell/partials.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>

// A partial's energy is first weighed under two windows, which fade by this many nepers a second.
static const double EARLY_WINDOW = 8, LATE_WINDOW = 0.7;

// Its envelope is then followed for this many nepers, or seconds, in windows of several points.
static const double FOLLOWED_NEPERS = 3, FOLLOWED_SECONDS = 3;
enum { WINDOWS = 8, WINDOW_POINTS = 16 };

// Partials further apart than this, as a logarithm of their ratio, are never one.
static const double WIDEST_MATCH = 0.2;

// A partial this far under a bell's strongest counts for next to nothing in the matching.
static const double PROMINENCE_RANGE_DB = 70;

// A track that no neighbour of a bell lies on counts for this much of one that does.
static const double DISTANT_TRACK = 0.2;

// ---- One bell's partials

// The fitted modes of a partial may mostly cancel each other, so their phases count.
static double windowed_energy(const RankedMode *modes, int count, double window) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        for (int j = 0; j <= i; j++) {
            const Mode *a = &modes[i].mode, *b = &modes[j].mode;
            double complex rate = LN_1000 / a->t60 + LN_1000 / b->t60 + window - I * TWO_PI * (a->hz - b->hz);
            sum +=
                (i == j ? 1 : 2) * creal(db_to_gain(a->db + b->db) * cexp(I * (a->phase - b->phase)) / rate);
        }
    return fmax(sum, 1e-40);
}

// One sine of amplitude A that decays at a rate r has an energy of A² / (2r + window).
static double rough_decay_rate(const RankedMode *modes, int count) {
    double early = windowed_energy(modes, count, EARLY_WINDOW);
    double late = windowed_energy(modes, count, LATE_WINDOW);
    return (early * EARLY_WINDOW - late * LATE_WINDOW) / (2 * (late - early));
}

// The logarithm of the rms amplitude in each window. The points lie `step` seconds apart, from 0.
static void follow_envelope(const RankedMode *modes, int count, double step, double levels[WINDOWS]) {
    double complex sums[WINDOWS * WINDOW_POINTS] = {0};
    for (int i = 0; i < count; i++) {
        const Mode *mode = &modes[i].mode;
        double complex z = db_to_gain(mode->db) * cexp(I * mode->phase);
        double complex turn = cexp(step * (I * TWO_PI * (mode->hz - modes->mode.hz) - LN_1000 / mode->t60));
        for (int point = 0; point < COUNT_OF(sums); point++, z *= turn)
            sums[point] += z;
    }
    for (int window = 0; window < WINDOWS; window++) {
        double power = 0;
        for (int point = window * WINDOW_POINTS; point < (window + 1) * WINDOW_POINTS; point++)
            power += creal(sums[point] * conj(sums[point])) / WINDOW_POINTS;
        levels[window] = log(fmax(power, 1e-60)) / 2;
    }
}

// Fits a line to the envelope in dB, which follows what is heard better than energies do: those are ruled by
// the first moments.
static void fit_decay(const RankedMode *modes, int count, TrackedPartial *partial) {
    double slowest = INFINITY, fastest = 0;
    for (int i = 0; i < count; i++) {
        slowest = fmin(slowest, LN_1000 / modes[i].mode.t60);
        fastest = fmax(fastest, LN_1000 / modes[i].mode.t60);
    }
    double rate = fmin(fmax(rough_decay_rate(modes, count), slowest), fastest);
    double step = fmin(FOLLOWED_SECONDS, FOLLOWED_NEPERS / rate) / (WINDOWS * WINDOW_POINTS);
    double levels[WINDOWS], moment = 0, inertia = 0;
    follow_envelope(modes, count, step, levels);
    for (int window = 0; window < WINDOWS; window++) {
        double seconds = (window - (WINDOWS - 1) / 2.0) * WINDOW_POINTS * step;
        moment += seconds * levels[window];
        inertia += seconds * seconds;
    }
    rate = clamp(-moment / inertia, slowest, fastest);

    double of_unit_sine[WINDOWS], level = 0;
    follow_envelope(&(RankedMode){.mode = {.t60 = LN_1000 / rate}}, 1, step, of_unit_sine);
    for (int window = 0; window < WINDOWS; window++)
        level += (levels[window] - of_unit_sine[window]) / WINDOWS;
    partial->log_level = level;
    partial->log_decay_rate = log(rate);
}

static TrackedPartial summarise(const RankedMode *ranked, int first, int end, double pitch_hz) {
    double total = 0, moment = 0;
    for (int i = first; i < end; i++) {
        double energy = windowed_energy(&ranked[i], 1, LATE_WINDOW);
        total += energy;
        moment += energy * (ranked[i].mode.hz - ranked[first].mode.hz);
    }
    TrackedPartial partial = {first, end - first, .hz = ranked[first].mode.hz + moment / total};
    partial.log_ratio = log(partial.hz / pitch_hz);
    fit_decay(ranked + first, end - first, &partial);
    return partial;
}

static bool find_partials(const BellModel *model, TrackedBell *bell) {
    RankedMode *ranked = calloc(model->mode_count, sizeof *ranked);
    bell->partials = calloc(model->mode_count, sizeof *bell->partials);
    bool found = ranked && bell->partials;
    int clusters[MAX_MODES];
    if (found) {
        rank_modes(model, ranked);
        find_clusters(ranked, model->mode_count, clusters);
    }
    for (int first = 0, end = 0; found && first < model->mode_count; first = end) {
        while (end < model->mode_count && clusters[end] == clusters[first])
            end++;
        bell->partials[bell->partial_count++] = summarise(ranked, first, end, model->pitch_hz);
    }
    free(ranked);
    return found;
}

static void find_key_range(const Blend *blend, int member, TrackedBell *bell) {
    const BlendMember *own = &blend->members[member];
    bell->lowest_key = bell->highest_key = own->key;
    for (const BlendMember *other = blend->members; other < blend->members + blend->count; other++)
        if (own->blends && other->morph == own->morph) {
            bell->lowest_key = fmin(bell->lowest_key, other->key);
            bell->highest_key = fmax(bell->highest_key, other->key);
        }
}

// ---- Matching. Each bell in turn is aligned with the tracks so far, in order, as two sequences are.

// A partial, or a track as its latest partial left it.
typedef struct {
    int id; // tracks are numbered as they appear, and at the end by their order
    int member;
    double log_ratio;
    double prominence; // 1 for the strongest of its bell, and near 0 for the faintest
} Candidate;

static double log_energy(const TrackedPartial *partial) {
    return 2 * partial->log_level - log(2 * exp((double)partial->log_decay_rate) + LATE_WINDOW);
}

static void list_candidates(const TrackedBell *bell, int member, Candidate *candidates) {
    double most = -INFINITY;
    for (int i = 0; i < bell->partial_count; i++)
        most = fmax(most, log_energy(&bell->partials[i]));
    for (int i = 0; i < bell->partial_count; i++) {
        double db_under = (most - log_energy(&bell->partials[i])) * 10 / M_LN10;
        candidates[i] = (Candidate){-1, member, bell->partials[i].log_ratio,
                                    fmax(1 - db_under / PROMINENCE_RANGE_DB, 0.05)};
    }
}

// Nearness counts for much, so that a strong partial does not pass over its twin for a stronger one.
static double match_worth(const Candidate *track, const Candidate *partial) {
    double nearness = 1 - fabs(track->log_ratio - partial->log_ratio) / WIDEST_MATCH;
    double prominence = track->prominence * partial->prominence;
    return nearness > 0 ? nearness * nearness * prominence * prominence : 0;
}

// Writes for each partial the place of its track, or -1.
static bool align(const Blend *blend, const Candidate *tracks, int track_count, const Candidate *partials,
                  int count, int *matches) {
    size_t width = count + 1;
    double *best =
        calloc((track_count + 1) * width, sizeof *best); // for the tracks and partials from each on
    if (!best)
        return false;
    for (int t = track_count - 1; t >= 0; t--) {
        double share = blend_are_neighbours(blend, tracks[t].member, partials->member) ? 1 : DISTANT_TRACK;
        double *row = best + t * width, *next = row + width;
        for (int p = count - 1; p >= 0; p--)
            row[p] =
                fmax(fmax(row[p + 1], next[p]), next[p + 1] + share * match_worth(&tracks[t], &partials[p]));
    }
    for (int t = 0, p = 0; p < count;) {
        const double *here = best + t * width + p;
        if (t < track_count && here[0] == here[width])
            t++;
        else
            matches[p++] = here[0] == here[1] ? -1 : t++;
    }
    free(best);
    return true;
}

// Returns the number of tracks in `merged`, where each partial has renewed its track or begun one.
static int merge(const Candidate *tracks, int track_count, Candidate *partials, int count, const int *matches,
                 Candidate *merged) {
    int size = 0, t = 0, ids = track_count;
    for (int p = 0, anchor = 0; p < count; p++) {
        for (anchor = max_int(anchor, p); anchor < count && matches[anchor] < 0;)
            anchor++;
        int end = anchor < count ? matches[anchor] : track_count;
        while (t < end && (anchor == p || tracks[t].log_ratio < partials[p].log_ratio))
            merged[size++] = tracks[t++];
        partials[p].id = anchor == p ? tracks[t++].id : ids++;
        merged[size++] = partials[p];
    }
    while (t < track_count)
        merged[size++] = tracks[t++];
    return size;
}

typedef struct {
    Candidate tracks[MAX_TRACKS + MAX_MODES], merged[MAX_TRACKS + MAX_MODES], partials[MAX_MODES];
    int matches[MAX_MODES], places[MAX_TRACKS];
} Matching;

static bool match_bell(BellTracks *tracks, int member, Matching *matching, Error *error) {
    TrackedBell *bell = &tracks->bells[member];
    if (!find_partials(tracks->blend->members[member].model, bell))
        return fail_memory(error);
    find_key_range(tracks->blend, member, bell);
    list_candidates(bell, member, matching->partials);
    if (!align(tracks->blend, matching->tracks, tracks->track_count, matching->partials, bell->partial_count,
               matching->matches))
        return fail_memory(error);
    tracks->track_count = merge(matching->tracks, tracks->track_count, matching->partials,
                                bell->partial_count, matching->matches, matching->merged);
    memcpy(matching->tracks, matching->merged, sizeof(Candidate) * tracks->track_count);
    for (int i = 0; i < bell->partial_count; i++)
        bell->partials[i].track = matching->partials[i].id;
    return tracks->track_count <= MAX_TRACKS ||
           fail(error, "these bells have over %d different partials between them; blend fewer", MAX_TRACKS);
}

static bool number_tracks(BellTracks *tracks, Matching *matching) {
    for (int place = 0; place < tracks->track_count; place++)
        matching->places[matching->tracks[place].id] = place;
    for (TrackedBell *bell = tracks->bells; bell < tracks->bells + tracks->blend->count; bell++) {
        size_t size = sizeof *bell->partial_on_track * (tracks->track_count + 1);
        bell->partial_on_track = malloc(size);
        if (!bell->partial_on_track)
            return false;
        memset(bell->partial_on_track, -1, size);
        for (int i = 0; i < bell->partial_count; i++) {
            bell->partials[i].track = matching->places[bell->partials[i].track];
            bell->partial_on_track[bell->partials[i].track] = (int16_t)i;
        }
    }
    return true;
}

// Room for the fullest partial of each track. Real mixes need far less, so three bells' worth is the bound.
static int count_modes(const BellTracks *tracks) {
    int sum = 0, largest_bell = 0;
    for (int track = 0; track < tracks->track_count; track++) {
        int fullest = 0;
        for (const TrackedBell *bell = tracks->bells; bell < tracks->bells + tracks->blend->count; bell++)
            if (bell->partial_on_track[track] >= 0)
                fullest = max_int(fullest, bell->partials[bell->partial_on_track[track]].mode_count);
        sum += fullest;
    }
    for (int i = 0; i < tracks->blend->count; i++)
        largest_bell =
            max_int(largest_bell, ((const BellModel *)tracks->blend->members[i].model)->mode_count);
    return min_int(min_int(sum, max_int(3 * largest_bell, 64)), MAX_MODES);
}

BellTracks *bell_tracks_create(const Blend *blend, Error *error) {
    BellTracks *tracks = calloc(1, sizeof *tracks);
    Matching *matching = calloc(1, sizeof *matching);
    if (tracks)
        *tracks = (BellTracks){.blend = blend, .bells = calloc(blend->count, sizeof *tracks->bells)};
    bool made = (tracks && tracks->bells && matching) || fail_memory(error);
    for (int member = 0; made && member < blend->count; member++)
        made = match_bell(tracks, member, matching, error);
    made = made && (number_tracks(tracks, matching) || fail_memory(error));
    free(matching);
    if (!made) {
        bell_tracks_destroy(tracks);
        return NULL;
    }
    tracks->most_modes = count_modes(tracks);
    return tracks;
}

void bell_tracks_destroy(BellTracks *tracks) {
    if (!tracks)
        return;
    for (int i = 0; tracks->bells && i < tracks->blend->count; i++) {
        free(tracks->bells[i].partials);
        free(tracks->bells[i].partial_on_track);
    }
    free(tracks->bells);
    free(tracks);
}

#include "dsp/analysis/bell/view.h"

#include "dsp/analysis/bell/survey.h"
#include "dsp/analysis/zoom/arma.h"

#include <stdlib.h>
#include <string.h>

enum { VIEW_SAMPLES = 1000, MAX_MEMBERS = MAX_CLUSTER - 3 };

#define HALF_WIDTH_PER_DECAY 1.2 // Hz for each neper a second
#define FASTEST_RING 0.5         // nepers a sample, past which a zoom blurs a decay
#define FASTEST_MODE 700.0       // nepers a second
#define NEPERS_IN_VIEW 3.0       // that a mode must fall in a view which stops before the take does
#define SIGNIFICANCE 24          // a gain over that of noise; the best of a million tries reaches about 17
#define PRECISION 0.02           // of a gain
#define LARGEST_RING 2.5         // over the peak of the band's sound

// The penalties are shares of the misfit, so they do not bend a bell that modes describe exactly. Rings with
// 1 / RIDGE_SHARE times the band's energy double the cost, and so does a tail with 1 / TAIL_SHARE times the
// energy that the band would have if it held its last level for as long again.
#define RIDGE_SHARE 0.02
#define TAIL_SHARE 0.05
#define LEAST_RIDGE 1e-6

static double narrowest_half_width(const Draft *draft) {
    return clamp(VIEW_SAMPLES / (ZOOM_OVERSAMPLING * clip_seconds(draft->take)), 10, 50);
}

static PoleRange range_of(const View *view) {
    const Zoom *zoom = &view->zoom;
    double radians = TWO_PI / zoom->rate;
    double low_hz = fmax(zoom->hz - zoom->half_width, LOWEST_FITTED_HZ);
    double high_hz = fmin(zoom->hz + zoom->half_width, highest_fitted_hz(view->draft->take->rate));
    double slowest = LN_1000 / draft_longest_t60(view->draft) / zoom->rate;
    return (PoleRange){
        .slowest = view->whole ? slowest : NEPERS_IN_VIEW / zoom->count,
        // A mode much broader than its frequency would meet its mirror image, which a zoom leaves out.
        .fastest = fmin(FASTEST_RING, fmin(FASTEST_MODE, 1.5 * zoom->hz) / zoom->rate),
        .lowest = (low_hz - zoom->hz) * radians,
        .highest = (high_hz - zoom->hz) * radians,
    };
}

static ZoomRing ring_of(const View *view, int index) {
    return mode_to_ring(view->draft->modes[index].mode, view->zoom.hz, view->zoom.rate);
}

static void choose_members(View *view, int first) {
    PoleRange range = view->problem.range;
    double distances[MAX_MEMBERS + 1];
    for (int i = 0; i < view->draft->mode_count; i++) {
        if (fabs(view->draft->modes[i].mode.hz - view->zoom.hz) > view->zoom.half_width)
            continue;
        double complex pole = ring_of(view, i).pole;
        if (i != first && (-creal(pole) < 0.999 * range.slowest || -creal(pole) > range.fastest))
            continue;
        double distance = i == first ? -1 : fabs(cimag(pole));
        int at = view->member_count;
        for (; at > 0 && distances[at - 1] > distance; at--) {
            distances[at] = distances[at - 1];
            view->members[at] = view->members[at - 1];
        }
        distances[at] = distance;
        view->members[at] = i;
        view->member_count = min_int(view->member_count + 1, MAX_MEMBERS);
    }
}

// The members are added back as exact rings, so the zoom's small errors touch only the remainder.
static void set_target(View *view) {
    ClusterProblem *problem = &view->problem;
    double complex *samples = view->zoom.samples;
    hearing_weights(&view->draft->hearing, view->zoom.hz, view->zoom.rate, problem->count, problem->weights);
    for (int n = 0; n < problem->count; n++) {
        problem->weights[n] *= (n ? 1 : 0.5) / view->zoom.rate;
        view->cluster.misfit += problem->weights[n] * complex_power(samples[n]);
    }
    for (int k = 0; k < view->member_count; k++) {
        view->cluster.rings[view->cluster.count++] = ring_of(view, view->members[k]);
        ring_mix(view->cluster.rings[k], 1, samples, view->zoom.count);
    }
    int ending = problem->count / 10 + 1;
    for (int n = 0; n < problem->count; n++) {
        double power = complex_power(samples[n]);
        problem->target.real[n] = creal(samples[n]);
        problem->target.imaginary[n] = cimag(samples[n]);
        problem->energy += problem->weights[n] * power;
        view->peak = power > view->peak ? power : view->peak;
        view->end_power += n >= problem->count - ending ? power / ending : 0;
    }
    view->peak = sqrt(view->peak);
}

bool view_open(View *view, Draft *draft, double hz, double decay, int first, Error *error) {
    double narrowest = narrowest_half_width(draft),
           half_width = fmax(narrowest, HALF_WIDTH_PER_DECAY * decay);
    *view = (View){.draft = draft};
    double seconds = half_width > narrowest ? VIEW_SAMPLES / (ZOOM_OVERSAMPLING * half_width) : INFINITY;
    view->whole = seconds >= clip_seconds(draft->take);
    if (!zoom_create(&view->zoom, &draft->remainder, hz, half_width, seconds, error))
        return false;
    // The last samples are dimmed by the silence after a cut.
    int count = max_int(1, view->zoom.count - min_int(ZOOM_EDGE - 1, view->zoom.count / 4));
    if (!cluster_problem_create(&view->problem, count)) {
        view_close(view);
        return fail_memory(error);
    }
    view->problem.range = range_of(view);
    choose_members(view, first);
    set_target(view);
    return true;
}

void view_close(View *view) {
    zoom_free(&view->zoom);
    cluster_problem_free(&view->problem);
}

void view_commit(View *view) {
    Draft *draft = view->draft;
    // Rings are dropped from the cluster's front, and a cluster that grew has no known worths.
    int dropped = view->member_count - view->cluster.count;
    double worths[MAX_CLUSTER] = {0};
    bool replaced[MAX_DRAFT_MODES] = {0};
    for (int k = 0; k < view->member_count; k++) {
        const DraftMode *member = &draft->modes[view->members[k]];
        draft_mix(draft, member->mode, 1);
        replaced[view->members[k]] = true;
        if (dropped >= 0 && k >= dropped)
            worths[k - dropped] = member->worth;
    }
    draft_forget(draft, replaced);
    for (int k = 0; k < view->cluster.count; k++) {
        Mode mode = ring_to_mode(view->cluster.rings[k], view->zoom.hz, view->zoom.rate);
        draft_mix(draft, mode, -1);
        draft->modes[draft->mode_count++] = (DraftMode){mode, worths[k], draft->pass};
    }
    draft_restore_clipped(draft);
    view_close(view);
}

static void set_penalties(View *view) {
    ClusterProblem *problem = &view->problem;
    double misfit = view->cluster.misfit, last_weight = problem->weights[problem->count - 1];
    problem->ridge = fmax(LEAST_RIDGE, RIDGE_SHARE * misfit / problem->energy);
    problem->tail_weight = fmin(last_weight, TAIL_SHARE * misfit / (view->end_power * problem->count));
    if (view->whole && view->draft->hearing.faded)
        problem->tail_weight = last_weight;
}

static double largest_amplitude(const Cluster *cluster) {
    double largest = 0;
    for (int k = 0; k < cluster->count; k++)
        largest = fmax(largest, cabs(cluster->rings[k].amplitude));
    return largest;
}

// The ridge is raised for as long as some ring is far larger than the sound that it is part of.
static void refine_modestly(const View *view, Cluster *cluster, double scale) {
    ClusterProblem problem = view->problem;
    cluster_refine(&problem, cluster, PRECISION * scale);
    while (largest_amplitude(cluster) > LARGEST_RING * view->peak && problem.ridge < 1) {
        problem.ridge *= 4;
        cluster_refine(&problem, cluster, PRECISION * scale);
    }
}

void view_refine(View *view, double scale) {
    set_penalties(view);
    Cluster refined = view->cluster;
    refine_modestly(view, &refined, scale);
    if (isfinite(refined.misfit))
        view->cluster = refined;
}

static double noise_gain(const View *view, ZoomRing ring) {
    const Hearing *hearing = &view->draft->hearing;
    return hearing_noise(hearing, view->zoom.hz) *
           hearing_mean_weight(hearing, view->zoom.hz, -creal(ring.pole) * view->zoom.rate);
}

static bool accept_if_better(View *view, Cluster trial, double least_gain) {
    refine_modestly(view, &trial, least_gain);
    double needed = 0;
    for (int k = view->cluster.count; k < trial.count; k++)
        needed += fmax(least_gain, SIGNIFICANCE * noise_gain(view, trial.rings[k]));
    if (!(view->cluster.misfit - trial.misfit > needed))
        return false;
    view->cluster = trial;
    set_penalties(view);
    return true;
}

// A partial that has no modes yet starts from the poles of its ARMA model.
static bool seed(View *view, double least_gain, int most) {
    enum { SEED_SAMPLES = 256, SEED_ORDER = 2 };
    Zoom opening = view->zoom;
    opening.count = min_int(opening.count, SEED_SAMPLES);
    Cluster trial = {0};
    trial.count = arma_rings(&opening, min_int(most, SEED_ORDER), trial.rings);
    if (trial.count == 0 || !accept_if_better(view, trial, least_gain))
        return false;
    view_refine(view, least_gain);
    return true;
}

static double strongest_left(View *view, ZoomRing *ring) {
    const ClusterProblem *problem = &view->problem;
    double complex *left = view->zoom.samples;
    for (int n = 0; n < problem->count; n++)
        left[n] = problem->target.real[n] + I * problem->target.imaginary[n];
    for (int k = 0; k < view->cluster.count; k++)
        ring_mix(view->cluster.rings[k], -1, left, problem->count);
    PoleRange range = problem->range;
    range.slowest = fmax(range.slowest, 1.0 / problem->count);
    return ring_search(&view->draft->search, left, problem->weights, problem->count, range, ring);
}

void view_grow(View *view, double least_gain, int most) {
    int limit = min_int(MAX_CLUSTER, view->cluster.count + most);
    view_refine(view, least_gain);
    while (view->cluster.count < limit) {
        Cluster trial = view->cluster;
        double gain = strongest_left(view, &trial.rings[trial.count++]);
        // With its neighbours free to move, a ring gains several times what it does alone.
        if (gain < least_gain / (view->cluster.count > 0 ? 8 : 1.5))
            return;
        if (!(view->cluster.count == 0 && seed(view, least_gain, most)) &&
            !accept_if_better(view, trial, least_gain))
            return;
    }
}

double view_drop_first(View *view, double scale) {
    view_refine(view, scale);
    Cluster *cluster = &view->cluster;
    double before = cluster->misfit, noise = noise_gain(view, cluster->rings[0]);
    memmove(cluster->rings, cluster->rings + 1, sizeof(ZoomRing) * --cluster->count);
    refine_modestly(view, cluster, scale);
    double loss = cluster->misfit - before;
    return loss > SIGNIFICANCE * noise ? loss : 0;
}

// Every recording is heard first, which is quick. That settles the zones, and each of those is fitted once.
#include "server/fitting/instrument.h"

#include "dsp/base/hash.h"
#include "dsp/base/units.h"
#include "protocol/sets/keys.h"
#include "protocol/sets/strengths.h"
#include "server/fitting/kind_guess.h"
#include "server/system/parallel.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define HEARING_SHARE 0.15    // of the progress
#define FULL_VARIATION_DB 3.0 // the spread of takes that a `variation` of 1 gives

enum { GUESSED_RECORDINGS = 7 };

typedef struct InstrumentWork InstrumentWork;

typedef struct {
    InstrumentWork *work;
    double done, spread_db;
    bool finished, failed;
    Error error;
    const ProfileKind *heard;
    uint64_t order_hash;
    FitResult *result;
} InstrumentJob;

struct InstrumentWork {
    const InstrumentOrder *order;
    const ProfileKind *kind, *heard;
    RecordingSet *set;
    ZoneFits fits;
    Plan plan;
    InstrumentJob jobs[MAX_RECORDINGS];
    pthread_mutex_t lock; // for the callbacks, and for all below
    double done, share;   // of the whole, and of each job
    int reported;
    bool stopped;
    Error *error;
};

static bool report_progress(void *context, double done) {
    InstrumentJob *job = context;
    InstrumentWork *work = job->work;
    const FitOrder *each = &work->order->each;
    pthread_mutex_lock(&work->lock);
    work->done += work->share * (done - job->done);
    job->done = done;
    Fit whole = {.progress = each->progress, .progress_context = each->progress_context};
    bool going = !work->stopped && fit_progress(&whole, work->done, work->error);
    work->stopped = !going;
    pthread_mutex_unlock(&work->lock);
    return going;
}

static bool run_jobs(InstrumentWork *work, int count, double share, void (*run)(void *, int)) {
    work->share = share / count;
    for (int i = 0; i < count; i++)
        work->jobs[i] = (InstrumentJob){.work = work};
    parallel_for_on(work->order->most_threads, count, run, work);
    return !work->stopped;
}

// False if that ends the work.
static bool skip(const InstrumentWork *work, const SetRecording *recordings, int count, const Error *why) {
    if (work->order->skipped && why->kind != ERROR_SYSTEM) {
        work->order->skipped(work->order->context, recordings, count, why);
        return true;
    }
    *work->error = *why;
    return false;
}

// An SFZ counts in frames.
static bool order_for(const InstrumentWork *work, const SetRecording *recording, FitOrder *order,
                      Error *error) {
    *order = work->order->each;
    order->source = (AudioSource){recording->path, recording->bytes, recording->size};
    order->kind = work->kind;
    order->heard = work->heard;
    if (recording->first_frame == 0 && recording->last_frame == 0)
        return true;
    AudioReader *reader = audio_reader_open(&order->source, 0, error);
    if (!reader)
        return false;
    double rate = audio_reader_rate(reader), frames = fmax(recording->last_frame - recording->first_frame, 0);
    double most = order->region.length > 0 ? order->region.length : INFINITY;
    order->region = (Region){.start = recording->first_frame / rate,
                             .length = frames > 0 ? fmin(frames / rate, most) : order->region.length,
                             .start_given = true};
    audio_reader_close(reader);
    return true;
}

// Of its share of the set, it tries each recording until one is sound.
static void guess(void *context, int index) {
    InstrumentWork *work = context;
    InstrumentJob *job = &work->jobs[index];
    int count = work->set->count, shares = min_int(count, GUESSED_RECORDINGS);
    for (int i = index * count / shares;
         !job->heard && i < (index + 1) * count / shares && report_progress(job, 0); i++) {
        FitOrder order;
        Take take = {0};
        if (order_for(work, &work->set->items[i], &order, &job->error) &&
            take_read(&order.source, order.region, TAKE_STRIKE, &take, NULL, &job->error))
            job->heard = kind_guess(&take.clip);
        clip_free(&take.clip);
    }
}

static bool settle_kind(InstrumentWork *work, Remarks *remarks) {
    int count = min_int(work->set->count, GUESSED_RECORDINGS), most = 0;
    if (!run_jobs(work, count, 0, guess))
        return false;
    work->heard = work->order->each.kind ? work->order->each.kind : profile_kind_named("bell");
    for (const InstrumentJob *job = work->jobs; job < work->jobs + count; job++) {
        int votes = 0;
        for (int i = 0; job->heard && i < count; i++)
            votes += work->jobs[i].heard == job->heard;
        work->heard = votes > most ? job->heard : work->heard;
        most = max_int(most, votes);
    }
    work->kind = work->order->each.kind ? work->order->each.kind : work->heard;
    if (!work->order->each.kind)
        remark(remarks, "it sounds like %s, so its kind is \"%s\"", kind_in_words(work->kind),
               work->kind->name);
    return true;
}

// The first time with no hint, so that the sounds can judge the names; then again where they disagree.
static void hear(void *context, int index) {
    InstrumentWork *work = context;
    SetRecording *recording = &work->set->items[index];
    InstrumentJob *job = &work->jobs[index];
    bool again = recording->summary.bands.db;
    FitOrder order;
    Take take = {0};
    double hz = 0;
    job->finished =
        (!again || key_is_in_doubt(recording) || isnan(recording->note)) && report_progress(job, 0);
    job->failed =
        job->finished &&
        !(order_for(work, recording, &order, &job->error) &&
          take_read(&order.source, order.region, order.kind->take, &take, NULL, &job->error) &&
          (again || take_summarise(&take.clip, recording->volume_db, &recording->summary, &job->error)));
    if (job->finished && !job->failed) {
        Fit fit = {.take = &take.clip};
        fit.options.pitch_hz = isnan(recording->named_note) ? 0 : note_to_hz(recording->named_note);
        if (order.kind->hear(&fit, &hz, &job->error))
            recording->note = hz_to_note(hz);
        else
            error_add_place(&job->error, "%s", recording->path);
    }
    clip_free(&take.clip);
    report_progress(job, 1);
}

static void pass_on(const InstrumentWork *work, Remarks *remarks) {
    for (int i = 0; i < remarks->count; i++)
        work->order->remarked(work->order->context, remarks->lines[i]);
    remarks->count = 0;
}

static bool drop_unheard(InstrumentWork *work, bool last_chance) {
    for (int i = 0, job = 0; i < work->set->count; job++) {
        const SetRecording *each = &work->set->items[i];
        if (!work->jobs[job].failed && !(last_chance && isnan(each->note) && isnan(each->given_key)))
            i++;
        else if (skip(work, each, 1, &work->jobs[job].error))
            set_remove(work->set, i);
        else
            return false;
    }
    return work->set->count > 0 || fail(work->error, "no recording could be fitted");
}

static bool make_plan(InstrumentWork *work) {
    RecordingSet *set = work->set;
    Remarks remarks = {0};
    if (!settle_kind(work, &remarks) || !run_jobs(work, set->count, HEARING_SHARE, hear) ||
        !drop_unheard(work, false))
        return false;
    keys_read_labels(set, &remarks);
    if (!run_jobs(work, set->count, 0, hear) || !drop_unheard(work, true))
        return false;
    keys_gather(set);
    for (const SetRecording *each = set->items; each < set->items + set->count; each++) {
        if (key_is_in_doubt(each))
            remark(&remarks, "%s: it sounds as key %.1f, not %.0f, and is placed by its sound", each->path,
                   each->note, each->named_note);
        pass_on(work, &remarks);
    }
    strengths_assign(set, &remarks);
    bool planned = plan_make(set, work->order->plan, &work->plan, &remarks, work->error);
    pass_on(work, &remarks);
    if (planned && work->order->planned)
        work->order->planned(work->order->context, &work->plan);
    return planned;
}

// In order, whichever thread finishes first.
static void report_finished(InstrumentWork *work) {
    for (; work->reported < work->plan.count && work->jobs[work->reported].finished; work->reported++) {
        InstrumentJob *job = &work->jobs[work->reported];
        PlannedZone *zone = &work->plan.zones[work->reported];
        if (job->failed) {
            work->stopped = work->stopped || !skip(work, zone->takes, zone->take_count, &job->error);
            free(job->result);
        } else {
            zone->profile = profile_retain(job->result->profile);
            work->stopped = work->stopped || !work->order->fitted(work->order->context, zone, work->reported,
                                                                  work->plan.count, job->result, work->error);
            clip_free(&job->result->take.clip);
            clip_free(&job->result->model);
            work->fits.orders[work->reported] = job->order_hash;
            work->fits.results[work->reported] = job->result;
        }
    }
}

static uint64_t hash_order(const FitOrder *order, const PlannedZone *zone) {
    const FitOptions *options = &order->options;
    char text[256];
    snprintf(text, sizeof text, "%s %.3f %.2f %d %d %d %.32s", order->kind->name, options->pitch_hz,
             order->gain_db, options->modes, options->order, options->figures_only,
             options->model ? options->model : "");
    uint64_t hash = hash_bytes(text, strlen(text));
    for (const SetRecording *each = zone->takes; each < zone->takes + zone->take_count; each++) {
        snprintf(text, sizeof text, "%" PRIx64 " %p %g %.0f %.0f", hash, each->bytes, each->volume_db,
                 each->first_frame, each->last_frame);
        hash = hash_bytes(text, strlen(text)) ^ hash_bytes(each->path, strlen(each->path));
    }
    return hash;
}

static bool recall(InstrumentJob *job) {
    const ZoneFits *earlier = job->work->order->earlier;
    for (int i = 0; earlier && i < MAX_ZONES; i++)
        if (earlier->results[i] && earlier->orders[i] == job->order_hash) {
            *job->result = *earlier->results[i];
            profile_retain(job->result->profile);
            return true;
        }
    return false;
}

static bool fit_takes(InstrumentJob *job, const PlannedZone *zone) {
    const TakeSummary *summaries[MAX_AVERAGED_TAKES];
    int count = min_int(zone->take_count, MAX_AVERAGED_TAKES);
    for (int i = 0; i < count; i++)
        summaries[i] = &zone->takes[i].summary;
    TakesAverage average;
    takes_average(summaries, count, &average);
    const SetRecording *typical = &zone->takes[average.typical];
    FitOrder order;
    if (!order_for(job->work, typical, &order, &job->error))
        return false;
    order.options.pitch_hz = note_to_hz(typical->note);
    order.gain_db = typical->volume_db + zone->gain_db;
    order.average = count > 1 ? &average : NULL;
    order.progress = report_progress;
    order.progress_context = job;
    job->spread_db = average.spread_db;
    job->order_hash = hash_order(&order, zone);
    job->result = malloc(sizeof *job->result);
    if (job->result && recall(job))
        return true;
    if (!(job->result ? fitting_run(&order, job->result, &job->error) : fail_memory(&job->error)))
        return false;
    if (count > 1)
        remark(&job->result->remarks, "it is the average of %d takes, which differ by %.1f dB", count,
               average.spread_db);
    return true;
}

static void fit_zone(void *context, int index) {
    InstrumentWork *work = context;
    InstrumentJob *job = &work->jobs[index];
    bool fitted = report_progress(job, 0) && fit_takes(job, &work->plan.zones[index]);
    report_progress(job, 1);
    pthread_mutex_lock(&work->lock);
    job->finished = true;
    job->failed = !fitted;
    report_finished(work);
    pthread_mutex_unlock(&work->lock);
}

static Profile *join(const InstrumentWork *work) {
    double squares = 0, repeats = 0;
    bool any = false;
    for (int i = 0; i < work->plan.count; i++) {
        any |= !work->jobs[i].failed;
        squares += (work->plan.zones[i].take_count - 1) * pow(work->jobs[i].spread_db, 2);
        repeats += work->plan.zones[i].take_count - 1;
    }
    if (!any) {
        error_set(work->error, ERROR_INVALID, "no recording could be fitted");
        return NULL;
    }
    return plan_join(&work->plan, fmin(sqrt(squares / fmax(repeats, 1)) / FULL_VARIATION_DB, 1), work->error);
}

void zone_fits_free(ZoneFits *fits) {
    for (int i = 0; i < MAX_ZONES; i++) {
        if (fits->results[i])
            fit_result_free(fits->results[i]);
        free(fits->results[i]);
    }
    *fits = (ZoneFits){0};
}

Profile *instrument_fit(const InstrumentOrder *order, RecordingSet *set, Error *error) {
    InstrumentWork *work = calloc(1, sizeof *work);
    if (!work) {
        fail_memory(error);
        return NULL;
    }
    work->order = order;
    work->set = set;
    work->error = error;
    pthread_mutex_init(&work->lock, NULL);
    set_sort(set);
    bool fitted = plan_check_size(set, order->plan, error) && make_plan(work) &&
                  run_jobs(work, work->plan.count, 1 - HEARING_SHARE, fit_zone);
    Profile *profile = fitted ? join(work) : NULL;
    for (int i = 0; i < work->plan.count; i++)
        profile_release(work->plan.zones[i].profile);
    if (profile && order->earlier) {
        zone_fits_free(order->earlier);
        *order->earlier = work->fits;
    } else {
        zone_fits_free(&work->fits);
    }
    pthread_mutex_destroy(&work->lock);
    free(work);
    return profile;
}

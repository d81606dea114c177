#include "server/builder/fits.h"

#include "dsp/base/units.h"
#include "server/system/clock.h"

#include <stdlib.h>

enum { MAX_JOBS = 32, PROGRESS_STEPS = 100, NICENESS = 15 };

typedef struct FitJob {
    Job job;
    Fits *fits;
    Upload *upload; // the job is its present fit until it is cancelled
    FitOrder order;
    InstrumentOptions instrument; // these three are for an upload of many files
    RecordingList *recordings;
    ZoneFits zone_fits;
    cJSON *options; // which the order and `instrument` point into
    atomic_bool cancelled;
    atomic_int steps; // of PROGRESS_STEPS; -1 while it waits
    FitAnswer answer; // empty after a failure
    Error error;
} FitJob;

const char *fit_state_name(FitState state) {
    static const char *const NAMES[] = {"uploading", "ready",  "waiting",  "fitting",
                                        "done",      "failed", "cancelled"};
    return NAMES[state];
}

static void move_to(Fits *fits, Upload *upload, FitState state, double done) {
    upload->state = state;
    upload->done = done;
    fits->report(fits->context, upload);
}

// The job notices at its next step, and is freed when it finishes.
static bool abandon_job(Upload *upload) {
    if (!upload->job)
        return false;
    upload->job->cancelled = true;
    upload->job = NULL;
    return true;
}

static bool note_progress(void *context, double done) {
    FitJob *job = context;
    job->steps = max_int(job->steps, min_int((int)(PROGRESS_STEPS * done), PROGRESS_STEPS - 1));
    return !job->cancelled;
}

static void run_fit(Job *base) {
    FitJob *job = (FitJob *)base;
    FitResult result;
    if (!note_progress(job, 0))
        return;
    if (job->recordings) {
        job->answer.json =
            uploaded_instrument_fit(&(UploadedInstrument){job->order, job->instrument, job->upload->files,
                                                          job->recordings, &job->zone_fits},
                                    &job->error);
    } else if (fitting_run(&job->order, &result, &job->error)) {
        fit_answer_create(&result, &job->answer, &job->error);
        fit_result_free(&result);
    }
}

static void finish_fit(Job *base) {
    FitJob *job = (FitJob *)base;
    Upload *upload = job->upload;
    if (upload->job == job) {
        upload->job = NULL;
        upload->answer = job->answer;
        upload->failure = job->error;
        upload->recordings = job->recordings;
        upload->zone_fits = job->zone_fits;
        move_to(job->fits, upload, job->answer.json ? FIT_DONE : FIT_FAILED,
                job->answer.json ? 1 : upload->done);
    } else {
        fit_answer_free(&job->answer);
        recording_list_destroy(job->recordings);
        zone_fits_free(&job->zone_fits);
    }
    upload_give_back(upload, clock_steady());
    cJSON_Delete(job->options);
    free(job);
}

bool fits_check_room(const Fits *fits, Error *error) {
    return worker_pending(fits->worker) < MAX_JOBS ||
           fail_as(error, ERROR_LIMIT, "%d jobs are waiting already; try again shortly", MAX_JOBS);
}

static bool prepare(FitJob *job, Error *error) {
    const ProfileKind *kind = job->order.kind;
    if (!job->upload->files)
        return !job->options || fit_order_read_options(job->options, &job->order, error);
    if (kind && !kind->voice)
        return fail(error, "kind: a %s is fitted to one recording", kind->name);
    return (!job->options || instrument_options_read(job->options, &job->order, &job->instrument, error)) &&
           ((job->recordings = recording_list_create()) || fail_memory(error));
}

bool fits_start(Fits *fits, Upload *upload, const ProfileKind *kind, cJSON *options, Error *error) {
    FitJob *job = malloc(sizeof *job);
    if (job)
        *job = (FitJob){{run_fit, finish_fit, NULL},
                        fits,
                        upload,
                        {.kind = kind, .progress = note_progress, .progress_context = job},
                        .options = options,
                        .steps = -1};
    if (!(job || fail_memory(error)) || !fits_check_room(fits, error) || !prepare(job, error) ||
        !upload_borrow(upload, &job->order.source, error)) {
        recording_list_destroy(job ? job->recordings : NULL);
        cJSON_Delete(options);
        free(job);
        return false;
    }
    abandon_job(upload);
    fit_answer_free(&upload->answer);
    recording_list_destroy(upload->recordings);
    upload->recordings = NULL;
    job->zone_fits = upload->zone_fits;
    upload->zone_fits = (ZoneFits){0};
    upload->job = job;
    move_to(fits, upload, FIT_WAITING, 0);
    worker_submit(fits->worker, &job->job);
    return true;
}

cJSON *fits_list_recordings(const Upload *upload) {
    const RecordingList *list = upload->job ? upload->job->recordings : upload->recordings;
    return list ? recording_list_answer(list) : cJSON_CreateArray();
}

void fits_cancel(Fits *fits, Upload *upload) {
    if (abandon_job(upload))
        move_to(fits, upload, FIT_CANCELLED, upload->done);
}

bool fits_open(Fits *fits, Error *error) {
    // A page that outlives a daemon must not take another's upload for its own.
    fits->uploads.last_id = (int)fmod(100 * clock_wall(), 1e7);
    return (fits->worker = worker_create("belfry-fit", 1, NICENESS)) || fail_memory(error);
}

void fits_stop(Fits *fits) {
    fits->stopping = true;
    for (int i = 0; i < MAX_UPLOADS; i++)
        abandon_job(&fits->uploads.items[i]);
}

void fits_close(Fits *fits) {
    for (int i = 0; i < MAX_UPLOADS; i++)
        upload_forget(&fits->uploads.items[i]);
    worker_destroy(fits->worker);
}

void fits_tick(Fits *fits) {
    worker_collect(fits->worker);
    for (int i = 0; i < MAX_UPLOADS; i++) {
        Upload *upload = &fits->uploads.items[i];
        double done = upload->job ? (double)upload->job->steps / PROGRESS_STEPS : -1;
        if (done >= 0 && (upload->state != FIT_FITTING || done != upload->done))
            move_to(fits, upload, FIT_FITTING, done);
    }
    uploads_expire(&fits->uploads, clock_steady());
}

// Fits uploaded recordings, one at a time, on a thread that yields to every other. For the control thread.
#pragma once

#include "server/fitting/uploads.h"
#include "server/system/worker.h"

// Zero it, and set the first two fields.
typedef struct {
    void (*report)(void *context, const Upload *upload); // hears that its state or its progress has changed
    void *context;
    Worker *worker;
    Uploads uploads;
    atomic_bool stopping;
} Fits;

bool fits_open(Fits *fits, Error *error);

// Cancels every fit, so that the worker soon has nothing to do.
void fits_stop(Fits *fits);
void fits_close(Fits *fits);

void fits_tick(Fits *fits);

// Refuses while the worker has too many jobs.
bool fits_check_room(const Fits *fits, Error *error);

// In place of any other fit of that upload. It takes `options`, which may be NULL. With no `kind` it guesses
// one.
bool fits_start(Fits *fits, Upload *upload, const ProfileKind *kind, cJSON *options, Error *error);

// The answer of /fit/recordings. NULL if there is not enough memory.
cJSON *fits_list_recordings(const Upload *upload);

void fits_cancel(Fits *fits, Upload *upload);

const char *fit_state_name(FitState state);

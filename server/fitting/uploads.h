// The files that wait in the daemon to be fitted, and their results, in bounded memory. For the control
// thread. `now` is in seconds, on a steady clock.
#pragma once

#include "server/fitting/answers.h"
#include "server/fitting/uploaded_instrument.h"

enum { MAX_UPLOADS = 8, MAX_UPLOAD_BYTES = 256 << 20, UPLOAD_KEPT_SECONDS = 1800, UPLOAD_SAFE_SECONDS = 10 };

typedef enum {
    FIT_UPLOADING,
    FIT_READY,
    FIT_WAITING,
    FIT_FITTING,
    FIT_DONE,
    FIT_FAILED,
    FIT_CANCELLED
} FitState;

typedef struct {
    int id;      // 0 once it is forgotten
    char *bytes; // NULL for a free place
    size_t size, received;
    char name[256];
    UploadedFiles *files; // of an instrument, and its to free; NULL for one recording
    double used_at;
    int readers; // jobs that read `bytes`, `name` and `files`, which stay until the last has gone

    FitState state;
    double done;
    struct FitJob *job; // while it is waiting or fitting
    FitAnswer answer;   // once it is done
    Error failure;      // once it has failed

    // Of an instrument, while no job has them.
    RecordingList *recordings;
    ZoneFits zone_fits;
} Upload;

// Zero it to begin. The first id follows `last_id`.
typedef struct {
    Upload items[MAX_UPLOADS];
    int last_id;
} Uploads;

// Makes room by forgetting idle uploads, but none if that would not be enough. NULL on failure.
Upload *uploads_begin(Uploads *uploads, const char *name, double size, double now, Error *error);

// Counts as a use. NULL on failure.
Upload *uploads_find(Uploads *uploads, int id, double now, Error *error);

void uploads_expire(Uploads *uploads, double now);

bool upload_append(Upload *upload, double offset, const void *bytes, size_t size, Error *error);

// Adds a reader, if the whole file is there.
bool upload_borrow(Upload *upload, AudioSource *source, Error *error);
void upload_give_back(Upload *upload, double now);

void upload_forget(Upload *upload);

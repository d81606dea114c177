// What pools can play: the store, previews that stand in front of it, and designs that were made before.
// For the control thread. Slow work on the store is done in order on a worker, as errands.
#pragma once

#include "protocol/scenes/pool_setup.h"
#include "server/builder/design.h"
#include "server/session/part.h"
#include "server/store/profile_store.h"
#include "server/system/worker.h"

enum { MAX_PREVIEWS = 256, CACHED_DESIGNS = 32 };

typedef struct {
    StoredName name;
    Design *design;
    size_t weight;
} Preview;

typedef struct Errand Errand;

typedef struct {
    Store store;
    Worker *worker;
    Worker *plotter; // for designs that are only drawn, which must not delay those that are heard
    Errand *errands; // under way
    size_t errand_weight;
    uint64_t jobs_submitted, jobs_finished; // on `worker`
    bool hurried;                           // look-ups take the store as it stands, and wait for no errand

    Preview previews[MAX_PREVIEWS]; // oldest first
    int preview_count, preview_limit;
    Design *cache[CACHED_DESIGNS]; // newest first
} Library;

bool library_open(Library *library, const char *folder, bool offline, Error *error);
void library_close(Library *library);

// The design of a preview or a stored profile at the engine's rate, with these vowels if it is a formant
// voice. The caller releases it. NULL on failure.
Design *library_design(Session *session, const char *name, const StoredName *vowels, int vowel_count,
                       Error *error);

// The same profile at the engine's rate.
Design *library_design_again(Session *session, const Design *design, Error *error);

void library_remember(Library *library, Design *design);
void library_preview(Library *library, const char *name, Design *design);

// False if there was no such preview.
bool library_end_preview(Library *library, const char *name);
void library_rename_preview(Library *library, const char *name, const char *new_name);

// Passes remarks on a profile or a scene on as warnings.
void library_warn(Session *session, const char *name, const Remarks *remarks);

// ---- errand.c

typedef struct {
    // On the worker. It may use the store and its own errand, and sets `result` for a query.
    bool (*work)(Errand *errand, Error *error);

    // On the control thread, after success. May be NULL.
    void (*done)(Errand *errand);

    bool changes;  // what a look-up of its name would find
    bool replaced; // a later one of this kind and name makes it needless
    bool drawn;    // it goes to the plotter
} ErrandKind;

struct Errand {
    Job job;
    const ErrandKind *kind;
    Session *session;
    const Store *store;
    double rate;

    // What it is about, as its kind has it.
    Shelf shelf;
    StoredName name, second; // a new name, or a revision
    bool has_second;
    cJSON *json;
    Profile *profile;
    double hz;

    cJSON *result;
    Design *design;
    Remarks remarks;
    bool twin_stays; // after a rename, the old name still finds a file

    // errand.c's own
    Errand *next;
    const char *address;
    Caller caller;
    When when;
    size_t weight;
    atomic_bool needless;
    bool succeeded;
    Error error;
};

// `name` may be NULL. NULL on failure.
Errand *errand_create(const Request *request, const ErrandKind *kind, Shelf shelf, const char *name,
                      Error *error);
void errand_destroy(Errand *errand);

// Takes the errand, and answers the request with its outcome: later, or at once when offline.
bool errand_submit(Request *request, Errand *errand, Error *error);

// Makes and submits one whose name, if it has one, is the request's first argument.
bool errand_run(Request *request, const ErrandKind *kind, Shelf shelf, Error *error);

// Waits for errands that could change what a look-up of that name finds.
void library_settle(Library *library, const char *name);

void library_collect_jobs(Library *library);
void library_finish_jobs(Library *library);
bool library_is_busy(const Library *library);

// Errands for both shelves.
extern const ErrandKind list_errand, get_errand;

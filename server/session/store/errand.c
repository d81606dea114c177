// Slow work on the store, off the thread that takes notes.
#include "server/session/state.h"

#include "protocol/text/names.h"

#include <stdlib.h>
#include <string.h>

// Past either, the control thread waits for the workers, which holds the sender back and loses nothing.
enum { MAX_ERRANDS = 64, MAX_ERRAND_WEIGHT = 32 << 20 };

Errand *errand_create(const Request *request, const ErrandKind *kind, Shelf shelf, const char *name,
                      Error *error) {
    if (name && !store_check_name(name, error))
        return NULL;
    Errand *errand = calloc(1, sizeof *errand);
    if (!errand) {
        fail_memory(error);
        return NULL;
    }
    Session *session = request->session;
    errand->kind = kind;
    errand->session = session;
    errand->store = &session->library.store;
    errand->rate = engine_config(session->engine)->rate;
    errand->shelf = shelf;
    snprintf(errand->name, sizeof errand->name, "%s", name ? name : "");
    errand->address = request->spec->address;
    errand->caller = *request->caller;
    errand->when = request->when;
    return errand;
}

void errand_destroy(Errand *errand) {
    cJSON_Delete(errand->json);
    cJSON_Delete(errand->result);
    profile_release(errand->profile);
    design_release(errand->design);
    free(errand);
}

static void run(Job *job) {
    Errand *errand = (Errand *)job;
    errand->succeeded = errand->needless || errand->kind->work(errand, &errand->error);
}

// Returns the result.
static cJSON *conclude(Errand *errand) {
    if (errand->succeeded && errand->kind->done)
        errand->kind->done(errand);
    cJSON *result = errand->succeeded ? errand->result : NULL;
    if (result)
        errand->result = NULL;
    return result;
}

static void finish(Job *job) {
    Errand *errand = (Errand *)job;
    Library *library = &errand->session->library;
    Errand **link = &library->errands;
    while (*link != errand)
        link = &(*link)->next;
    *link = errand->next;
    library->errand_weight -= errand->weight;
    library->jobs_finished += !errand->kind->drawn;
    session_answer(errand->session, &errand->caller, errand->address, conclude(errand),
                   errand->succeeded ? NULL : &errand->error);
    errand_destroy(errand);
}

static bool run_at_once(Request *request, Errand *errand, Error *error) {
    run(&errand->job);
    request->result = conclude(errand);
    bool succeeded = errand->succeeded;
    *error = errand->error;
    errand_destroy(errand);
    return succeeded;
}

bool errand_submit(Request *request, Errand *errand, Error *error) {
    Library *library = &request->session->library;
    if (request->session->offline)
        return run_at_once(request, errand, error);
    for (Errand *earlier = library->errands; earlier && errand->kind->replaced; earlier = earlier->next)
        if (earlier->kind == errand->kind && strcmp(earlier->name, errand->name) == 0)
            earlier->needless = true;
    const cJSON *json = errand->profile ? errand->profile->json : errand->json;
    errand->weight = json ? json_weight(json) : 0;
    if (worker_pending(library->worker) + worker_pending(library->plotter) >= MAX_ERRANDS ||
        library->errand_weight + errand->weight > MAX_ERRAND_WEIGHT)
        library_finish_jobs(library);
    errand->job = (Job){run, finish, NULL};
    errand->next = library->errands;
    library->errands = errand;
    library->errand_weight += errand->weight;
    library->jobs_submitted += !errand->kind->drawn;
    worker_submit(errand->kind->drawn ? library->plotter : library->worker, &errand->job);
    return request->later = true;
}

bool errand_run(Request *request, const ErrandKind *kind, Shelf shelf, Error *error) {
    Errand *errand =
        errand_create(request, kind, shelf, request->count ? request->args[0].text : NULL, error);
    return errand && errand_submit(request, errand, error);
}

void library_settle(Library *library, const char *name) {
    for (const Errand *errand = library->errands; errand && !library->hurried; errand = errand->next)
        if (errand->kind->changes && (names_equal(errand->name, name) || names_equal(errand->second, name))) {
            worker_wait(library->worker);
            return;
        }
}

void library_collect_jobs(Library *library) {
    worker_collect(library->worker);
    worker_collect(library->plotter);
}

void library_finish_jobs(Library *library) {
    if (library->errands) {
        worker_wait(library->worker);
        worker_wait(library->plotter);
    }
}

bool library_is_busy(const Library *library) {
    return library->errands;
}

static bool list(Errand *errand, Error *error) {
    return (errand->result = store_list(errand->store, errand->shelf)) || fail_memory(error);
}

static bool get(Errand *errand, Error *error) {
    return (errand->result = store_read(errand->store, errand->shelf, errand->name, error));
}

const ErrandKind list_errand = {.work = list};
const ErrandKind get_errand = {.work = get};

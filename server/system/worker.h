// Threads for slow jobs. The functions are for the one thread that created the worker.
#pragma once

#include "dsp/base/error.h"

// The first member of a job's own struct.
typedef struct Job {
    void (*run)(struct Job *job);    // on the worker
    void (*finish)(struct Job *job); // afterwards, on the creating thread
    struct Job *next;                // the worker's own
} Job;

typedef struct Worker Worker;

enum { MAX_WORKER_THREADS = 4 };

// Jobs begin in order, on up to `threads` threads, which start when they are first needed and yield to the
// rest of the program by `niceness`, from 0 to 19. NULL if there is not enough memory.
Worker *worker_create(const char *name, int threads, int niceness);

// Waits for all jobs, and finishes them. Accepts NULL.
void worker_destroy(Worker *worker);

// Where no thread can be had, the job runs on this one. Either way it is finished by a later call.
void worker_submit(Worker *worker, Job *job);

// Finishes the jobs that have run.
void worker_collect(Worker *worker);

// Waits for the jobs submitted so far, and finishes them.
void worker_wait(Worker *worker);

// Jobs submitted and not yet finished.
int worker_pending(const Worker *worker);

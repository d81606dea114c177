#include "server/system/worker.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

typedef struct {
    Job *first, *last;
} JobList;

struct Worker {
    const char *name;
    int thread_limit, niceness;
    int pending, thread_count;
    pthread_t threads[MAX_WORKER_THREADS];
    pthread_mutex_t lock; // guards the rest
    pthread_cond_t wake, idle;
    int unrun;
    JobList waiting, done;
    bool closing;
};

static void append(JobList *list, Job *job) {
    job->next = NULL;
    *(list->first ? &list->last->next : &list->first) = job;
    list->last = job;
}

// With the lock held.
static void run_first(Worker *worker) {
    Job *job = worker->waiting.first;
    worker->waiting.first = job->next;
    pthread_mutex_unlock(&worker->lock);
    job->run(job);
    pthread_mutex_lock(&worker->lock);
    append(&worker->done, job);
    if (--worker->unrun == 0)
        pthread_cond_signal(&worker->idle);
}

static void *work(void *argument) {
    Worker *worker = argument;
    pthread_setname_np(pthread_self(), worker->name);
    // On Linux a nice value belongs to one thread.
    setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + worker->niceness);
    pthread_mutex_lock(&worker->lock);
    while (worker->waiting.first || !worker->closing)
        if (worker->waiting.first)
            run_first(worker);
        else
            pthread_cond_wait(&worker->wake, &worker->lock);
    pthread_mutex_unlock(&worker->lock);
    return NULL;
}

Worker *worker_create(const char *name, int threads, int niceness) {
    Worker *worker = malloc(sizeof *worker);
    if (worker)
        *worker = (Worker){name,
                           threads,
                           niceness,
                           .lock = PTHREAD_MUTEX_INITIALIZER,
                           .wake = PTHREAD_COND_INITIALIZER,
                           .idle = PTHREAD_COND_INITIALIZER};
    return worker;
}

void worker_destroy(Worker *worker) {
    if (!worker)
        return;
    worker_wait(worker);
    pthread_mutex_lock(&worker->lock);
    worker->closing = true;
    pthread_cond_broadcast(&worker->wake);
    pthread_mutex_unlock(&worker->lock);
    while (worker->thread_count > 0)
        pthread_join(worker->threads[--worker->thread_count], NULL);
    free(worker);
}

void worker_submit(Worker *worker, Job *job) {
    worker->pending++;
    pthread_mutex_lock(&worker->lock);
    append(&worker->waiting, job);
    if (++worker->unrun > worker->thread_count && worker->thread_count < worker->thread_limit)
        worker->thread_count +=
            pthread_create(&worker->threads[worker->thread_count], NULL, work, worker) == 0;
    if (worker->thread_count == 0)
        run_first(worker);
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_signal(&worker->wake);
}

void worker_collect(Worker *worker) {
    if (worker->pending == 0)
        return;
    pthread_mutex_lock(&worker->lock);
    Job *job = worker->done.first;
    worker->done = (JobList){0};
    pthread_mutex_unlock(&worker->lock);
    while (job) {
        Job *next = job->next;
        worker->pending--;
        job->finish(job);
        job = next;
    }
}

void worker_wait(Worker *worker) {
    pthread_mutex_lock(&worker->lock);
    while (worker->unrun > 0)
        pthread_cond_wait(&worker->idle, &worker->lock);
    pthread_mutex_unlock(&worker->lock);
    worker_collect(worker);
}

int worker_pending(const Worker *worker) {
    return worker->pending;
}

#include "server/engine/thread_pool.h"

#include "dsp/base/memory.h"
#include "dsp/simd/simd.h"
#include "server/system/clock.h"

#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>

// Longer than the audio thread's own work between two blocks, and short beside a period.
static const double SPIN_SECONDS = 100e-6;

enum { STACK_BYTES = 512 << 10 };

typedef struct {
    _Alignas(CACHE_LINE) BlockRow scratch[VOICE_BATCH];
    ThreadPool *threads;
    pthread_t thread;
    sem_t alarm;
    atomic_bool asleep, promoting, barred;
} RenderThread;

// Jobs from `first` up to `end`.
typedef struct {
    _Alignas(8) int first;
    int end;
} Jobs;

struct ThreadPool {
    _Alignas(CACHE_LINE) _Atomic Jobs unclaimed;
    _Alignas(CACHE_LINE) atomic_int unfinished;
    atomic_bool stopping;
    _Alignas(CACHE_LINE) ThreadTask *task;
    void *context;
    bool (*promote)(pthread_t, void *);
    void *promote_context;
    sem_t promoted;
    int planned_workers, worker_count; // the second counts those that have started
    _Alignas(CACHE_LINE) double job_seconds, block_seconds;
    bool sharing;
    RenderThread workers[];
};

static void relax(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

// The audio thread works from the front and the others from the back, so that voices mostly stay in one
// core's cache from block to block. Returns how many jobs it did.
static int do_jobs(ThreadPool *threads, bool from_front, BlockRow *scratch) {
    int done = 0;
    for (Jobs left = atomic_load(&threads->unclaimed); left.first < left.end;) {
        // Each claim moves a cache line between cores, so they are large until the end is near.
        int count = 1 + (left.end - left.first) / (3 * (threads->planned_workers + 1));
        Jobs rest = {left.first + (from_front ? count : 0), left.end - (from_front ? 0 : count)};
        if (!atomic_compare_exchange_weak(&threads->unclaimed, &left, rest))
            continue;
        for (int job = 0; job < count; job++)
            threads->task(threads->context, (from_front ? left.first : rest.end) + job, scratch);
        done += count;
        left = rest;
    }
    if (done)
        atomic_fetch_sub(&threads->unfinished, done);
    return done;
}

static void *work(void *argument) {
    RenderThread *worker = argument;
    ThreadPool *threads = worker->threads;
    simd_flush_subnormals();
    for (double last_job = 0; !atomic_load(&threads->stopping); relax())
        if (worker->promoting) {
            worker->barred = !threads->promote(pthread_self(), threads->promote_context);
            worker->promoting = false;
            sem_post(&threads->promoted);
        } else if (!worker->barred && do_jobs(threads, false, worker->scratch)) {
            last_job = clock_steady();
        } else if (clock_steady() - last_job > SPIN_SECONDS) {
            worker->asleep = true;
            sem_wait(&worker->alarm);
            last_job = clock_steady();
        }
    return NULL;
}

// Signals are left to the program's own threads.
static int start_worker(RenderThread *worker) {
    pthread_attr_t attributes;
    sigset_t all;
    sigset_t before;
    sem_init(&worker->alarm, 0, 0);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    int cause = pthread_create(&worker->thread, &attributes, work, worker);
    if (cause == 0)
        pthread_setname_np(worker->thread, "belfry-voices");
    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return cause;
}

ThreadPool *thread_pool_create(int workers, ThreadTask *task, void *context, Error *error) {
    ThreadPool *threads = memory_locked(sizeof *threads + sizeof(RenderThread) * workers);
    if (!threads) {
        fail_memory(error);
        return NULL;
    }
    threads->planned_workers = workers;
    threads->task = task;
    threads->context = context;
    sem_init(&threads->promoted, 0, 0);
    for (; threads->worker_count < workers; threads->worker_count++) {
        threads->workers[threads->worker_count].threads = threads;
        int cause = start_worker(&threads->workers[threads->worker_count]);
        if (cause) {
            error_set(error, ERROR_SYSTEM, "cannot start a thread: %s", strerror(cause));
            thread_pool_destroy(threads);
            return NULL;
        }
    }
    return threads;
}

void thread_pool_destroy(ThreadPool *threads) {
    if (!threads)
        return;
    atomic_store(&threads->stopping, true);
    for (RenderThread *worker = threads->workers; worker < threads->workers + threads->worker_count;
         worker++) {
        sem_post(&worker->alarm);
        pthread_join(worker->thread, NULL);
        sem_destroy(&worker->alarm);
    }
    sem_destroy(&threads->promoted);
    memory_free_locked(threads);
}

int thread_pool_promote(ThreadPool *threads, bool (*promote)(pthread_t, void *), void *context) {
    threads->promote = promote;
    threads->promote_context = context;
    for (int i = 0; i < threads->worker_count; i++)
        threads->workers[i].barred = promote;
    int failures = 0;
    for (int i = 0; promote && i < threads->worker_count; i++) {
        threads->workers[i].promoting = true;
        sem_post(&threads->workers[i].alarm);
        while (sem_wait(&threads->promoted) != 0) {
        }
        failures += threads->workers[i].barred;
    }
    return failures;
}

static void share(ThreadPool *threads, int count, BlockRow *scratch) {
    atomic_store(&threads->unfinished, count);
    atomic_store(&threads->unclaimed, ((Jobs){0, count}));
    for (int i = 0, wanted = count - 1; i < threads->worker_count && wanted > 0; i++) {
        RenderThread *worker = &threads->workers[i];
        if (worker->barred)
            continue;
        wanted--;
        if (worker->asleep && atomic_exchange(&worker->asleep, false))
            sem_post(&worker->alarm);
    }
    double start = clock_steady();
    int done = do_jobs(threads, true, scratch);
    double finish = clock_steady();
    if (done)
        threads->job_seconds = (finish - start) / done;
    while (atomic_load(&threads->unfinished) > 0)
        // A worker that takes this long has lost its core, perhaps to this thread.
        if (clock_steady() - finish > SPIN_SECONDS + threads->job_seconds)
            sched_yield();
        else
            relax();
}

void thread_pool_begin_block(ThreadPool *threads, double light_seconds) {
    threads->sharing = threads->block_seconds > light_seconds;
    threads->block_seconds = 0;
}

void thread_pool_run(ThreadPool *threads, int count, BlockRow *scratch) {
    bool can_share = threads->worker_count > 0 && count > 1;
    if (can_share && threads->sharing) {
        share(threads, count, scratch);
        threads->block_seconds += threads->job_seconds * count;
        return;
    }
    double start = can_share ? clock_steady() : 0;
    for (int job = 0; job < count; job++)
        threads->task(threads->context, job, scratch);
    if (can_share)
        threads->block_seconds += clock_steady() - start;
}

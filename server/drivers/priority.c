#include "server/drivers/priority.h"

#include "server/drivers/threads.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <sched.h>

// RTKit answers over D-Bus, and PipeWire does not always wait for that.
#define AUDIO_GRANT_SECONDS 2.0
#define WORKER_GRANT_SECONDS 0.25
#define POLL_SECONDS 0.002

// Asks the kernel, since the C library does not hear of what RTKit has done. `thread` 0 is the caller.
static int real_time_priority(pid_t thread) {
    struct sched_param param;
    return sched_getparam(thread, &param) == 0 ? param.sched_priority : 0;
}

// A worker below the audio thread's priority is of no use, since the audio thread could keep it off its core.
static bool promote(pthread_t thread, void *context) {
    (void)thread;
    WorkerPriority *workers = context;
    workers->backend->promote(workers->state, workers->priority);
    double end = clock_steady() + (workers->refused ? 0 : WORKER_GRANT_SECONDS);
    while (real_time_priority(0) < workers->priority && clock_steady() < end)
        thread_sleep_until(clock_steady() + POLL_SECONDS);
    bool granted = real_time_priority(0) >= workers->priority;
    workers->refused |= !granted;
    return granted;
}

static void set_priority(WorkerPriority *workers, int priority) {
    Runner *runner = workers->device->runner;
    int failures = 0;
    pthread_mutex_lock(&runner->engine_lock);
    if (runner->engine &&
        (priority != workers->priority || runner->engine_changes != workers->engine_changes)) {
        workers->priority = priority;
        workers->engine_changes = runner->engine_changes;
        failures = engine_promote_workers(runner->engine, priority > 0 ? promote : NULL, workers);
    }
    pthread_mutex_unlock(&runner->engine_lock);
    if (failures)
        log_line("real-time priority was refused to %d of the --threads, which are left idle", failures);
}

static void report_ordinary_audio_thread(WorkerPriority *workers) {
    if (workers->grant_due == 0)
        workers->grant_due = clock_steady() + AUDIO_GRANT_SECONDS;
    if (clock_steady() < workers->grant_due)
        return;
    workers->grant_due = INFINITY;
    log_line("real-time priority was refused to the audio thread of %s, so a busy machine may cause dropouts",
             workers->backend->title);
}

void worker_priority_follow(WorkerPriority *workers) {
    Device *device = workers->device;
    pid_t audio_thread = device->audio_thread;
    if (!audio_thread || runner_current_device(device->runner) != device)
        return;
    int priority = real_time_priority(audio_thread);
    if (priority == 0 && device->wants_real_time)
        report_ordinary_audio_thread(workers);
    set_priority(workers, priority);
}

void worker_priority_release(WorkerPriority *workers) {
    const Device *current = runner_current_device(workers->device->runner);
    if (!current || current >= workers->device)
        set_priority(workers, 0);
}

#include "server/drivers/connection.h"

#include "dsp/base/memory.h"
#include "server/drivers/priority.h"
#include "server/drivers/threads.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_ANSWER_SECONDS 5.0
#define STOP_SECONDS 2.0
#define STEADY_SECONDS 0.25
#define SETTLING_SECONDS 0.05
#define FIRST_RETRY_SECONDS 0.05
#define LAST_RETRY_SECONDS 2.0

static int rank_of(const Connection *connection) {
    return (int)(connection->device - connection->device->runner->devices);
}

static bool is_wanted(const Connection *connection) {
    return !connection->stopping && rank_of(connection) <= *connection->best_opened;
}

static void close_backend(Connection *connection) {
    connection->backend->close(connection->state);
    device_reset(connection->device);
}

static bool open_backend(Connection *connection, Error *error) {
    if (!connection->backend->open(connection->state, connection->device, connection->options, error)) {
        close_backend(connection);
        return false;
    }
    device_mark_running(connection->device);
    int best = *connection->best_opened;
    while (rank_of(connection) < best &&
           !atomic_compare_exchange_weak(connection->best_opened, &best, rank_of(connection))) {
    }
    return true;
}

static void tend_while_open(Connection *connection) {
    const Backend *backend = connection->backend;
    Device *device = connection->device;
    WorkerPriority priority = {.backend = backend, .state = connection->state, .device = device};
    double last_running = clock_steady();
    for (bool was_running = true; is_wanted(connection);) {
        bool running = device_is_running(device);
        if (running)
            last_running = clock_steady();
        else
            device_orphan_midi(device);
        BackendHealth health = backend->tend(connection->state, running ? 0 : clock_steady() - last_running);
        if (health == BACKEND_LOST) {
            log_line("%s has gone; running on the daemon's own clock until it returns", backend->title);
            break;
        }
        if (running != was_running)
            log_line(running ? "%s runs again" : "%s has stalled; running on the daemon's own clock",
                     backend->title);
        was_running = running;
        worker_priority_follow(&priority);
        thread_wait_for(&device->wake, health == BACKEND_SETTLING ? SETTLING_SECONDS : STEADY_SECONDS);
    }
    worker_priority_release(&priority);
}

static void *run(void *context) {
    Connection *connection = context;
    bool opened = connection->first_opened = open_backend(connection, &connection->first_error);
    sem_post(&connection->tried);
    Error told = connection->first_error;
    for (double pause = FIRST_RETRY_SECONDS;; pause = fmin(1.25 * pause, LAST_RETRY_SECONDS)) {
        if (opened) {
            tend_while_open(connection);
            close_backend(connection);
            pause = FIRST_RETRY_SECONDS;
        }
        if (is_wanted(connection))
            thread_wait_for(&connection->device->wake, pause);
        if (!is_wanted(connection))
            break;
        Error error;
        opened = open_backend(connection, &error);
        if (!opened && error.kind != ERROR_MISSING && strcmp(error.message, told.message) != 0) {
            told = error;
            log_line("cannot use %s: %s", connection->backend->title, error.message);
        }
    }
    if (connection->backend->destroy)
        connection->backend->destroy(connection->state);
    sem_post(&connection->ended);
    return NULL;
}

bool connection_start(Connection *connection, Error *error) {
    const Backend *backend = connection->backend;
    if (!(connection->state = memory_resident(backend->state_size)))
        return fail_memory(error);
    if (!backend->tend)
        return backend->open(connection->state, connection->device, connection->options, error);
    sem_init(&connection->tried, 0, 0);
    sem_init(&connection->ended, 0, 0);
    char name[16];
    snprintf(name, sizeof name, "belfry-%s", backend->name);
    if (!(connection->has_thread = thread_start(&connection->thread, name, run, connection, error)))
        return false;
    if (!thread_wait_for(&connection->tried, FIRST_ANSWER_SECONDS))
        return fail_as(error, ERROR_SYSTEM, "%s is there but does not answer", backend->title);
    *error = connection->first_error;
    return connection->first_opened;
}

bool connection_stop(Connection *connection) {
    if (!connection->state)
        return true;
    connection->stopping = true;
    device_wake(connection->device);
    if (connection->has_thread && !thread_wait_for(&connection->ended, STOP_SECONDS)) {
        pthread_detach(connection->thread);
        return false;
    }
    if (connection->has_thread)
        pthread_join(connection->thread, NULL);
    if (!connection->backend->tend)
        close_backend(connection);
    free(connection->state);
    return true;
}

// Starting the drivers' threads, and waiting for them. Any thread but an audio thread.
#pragma once

#include "dsp/base/error.h"

#include <pthread.h>
#include <semaphore.h>

// Starts a thread that takes no signals, as the threads that it starts will not.
bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context, Error *error);

// False if the time passed first.
bool thread_wait_for(sem_t *semaphore, double seconds);

// `steady` is a time on the steady clock.
void thread_sleep_until(double steady);

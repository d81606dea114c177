// Threads that share a block's jobs with the audio thread.
//
// Jobs are claimed a few at a time, so a worker that wakes late delays nobody. The audio thread waits only
// for jobs that are under way, and wakes sleepers with a call that cannot block.
#pragma once

#include "dsp/voices/voice_kind.h"

#include <pthread.h>

// `scratch` is VOICE_BATCH rows of the calling thread's own.
typedef void ThreadTask(void *context, int job, BlockRow *scratch);

typedef struct ThreadPool ThreadPool;

// The control thread. There may be no workers. NULL on failure.
ThreadPool *thread_pool_create(int workers, ThreadTask *task, void *context, Error *error);
void thread_pool_destroy(ThreadPool *threads);

// As engine_promote_workers.
int thread_pool_promote(ThreadPool *threads, bool (*promote)(pthread_t, void *), void *context);

// The audio thread. The jobs of a block are shared only if those of the last one would have taken a single
// thread longer than `light_seconds`.
void thread_pool_begin_block(ThreadPool *threads, double light_seconds);

// Runs jobs 0 to count - 1.
void thread_pool_run(ThreadPool *threads, int count, BlockRow *scratch);

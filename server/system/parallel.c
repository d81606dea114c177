#include "server/system/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum { MAX_HELPERS = 15 };

typedef struct {
    void (*work)(void *context, int index);
    void *context;
    int count;
    atomic_int next;
} ParallelLoop;

static void *take_indexes(void *argument) {
    ParallelLoop *loop = argument;
    for (int index; (index = loop->next++) < loop->count;)
        loop->work(loop->context, index);
    return NULL;
}

void parallel_for(int count, void (*work)(void *context, int index), void *context) {
    parallel_for_on(0, count, work, context);
}

void parallel_for_on(int most_threads, int count, void (*work)(void *context, int index), void *context) {
    ParallelLoop loop = {work, context, count, 0};
    cpu_set_t processors;
    int wanted =
        count > 1 && sched_getaffinity(0, sizeof processors, &processors) == 0 ? CPU_COUNT(&processors) : 1;
    wanted = most_threads > 0 && most_threads < wanted ? most_threads : wanted;
    pthread_t helpers[MAX_HELPERS];
    int started = 0;
    while (started < MAX_HELPERS && started + 1 < wanted && started + 1 < count &&
           pthread_create(&helpers[started], NULL, take_indexes, &loop) == 0)
        started++;
    take_indexes(&loop);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
}

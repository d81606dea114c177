// A binary heap of things to do, by time and then by order of arrival. It never allocates. Any one thread.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    double at;
    uint64_t serial;
    void *item;
} TimeEntry;

// The owner supplies `entries`, with room for all that it adds.
typedef struct {
    TimeEntry *entries;
    int count;
} TimeQueue;

// The earliest, or NULL.
static inline const TimeEntry *time_queue_first(const TimeQueue *queue) {
    return queue->count ? queue->entries : 0;
}

void time_queue_add(TimeQueue *queue, TimeEntry entry);

// Removes the earliest, and returns its item.
void *time_queue_take(TimeQueue *queue);

// Removes each item for which `discard` is true.
void time_queue_remove_if(TimeQueue *queue, bool (*discard)(void *item, void *context), void *context);

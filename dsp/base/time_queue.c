#include "dsp/base/time_queue.h"

static bool is_before(const TimeEntry *a, const TimeEntry *b) {
    return a->at < b->at || (a->at == b->at && a->serial < b->serial);
}

void time_queue_add(TimeQueue *queue, TimeEntry entry) {
    int at = queue->count++;
    for (; at > 0 && is_before(&entry, &queue->entries[(at - 1) / 2]); at = (at - 1) / 2)
        queue->entries[at] = queue->entries[(at - 1) / 2];
    queue->entries[at] = entry;
}

void *time_queue_take(TimeQueue *queue) {
    TimeEntry *entries = queue->entries;
    void *item = entries[0].item;
    TimeEntry last = entries[--queue->count];
    int at = 0;
    for (int child = 1; child < queue->count; at = child, child = 2 * at + 1) {
        child += child + 1 < queue->count && is_before(&entries[child + 1], &entries[child]);
        if (!is_before(&entries[child], &last))
            break;
        entries[at] = entries[child];
    }
    entries[at] = last;
    return item;
}

void time_queue_remove_if(TimeQueue *queue, bool (*discard)(void *item, void *context), void *context) {
    int count = queue->count;
    queue->count = 0;
    for (int i = 0; i < count; i++)
        if (!discard(queue->entries[i].item, context))
            time_queue_add(queue, queue->entries[i]);
}

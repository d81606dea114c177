#include "protocol/sets/set.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

SetRecording *set_add(RecordingSet *set, const char *path, const char *place, Error *error) {
    if (set->count == MAX_RECORDINGS) {
        error_set(error, ERROR_LIMIT, "there are over %d recordings; give those of one instrument alone",
                  MAX_RECORDINGS);
        return NULL;
    }
    if (!set->items)
        set->items = calloc(MAX_RECORDINGS, sizeof *set->items);
    SetRecording made = {.path = strdup(path),
                         .place = place ? strdup(place) : NULL,
                         .number = set->count,
                         .given_key = NAN,
                         .note = NAN,
                         .named_note = NAN};
    if (!set->items || !made.path || (place && !made.place)) {
        free(made.path);
        free(made.place);
        error_set(error, ERROR_SYSTEM, "out of memory");
        return NULL;
    }
    set->items[set->count] = made;
    return &set->items[set->count++];
}

void set_remove(RecordingSet *set, int index) {
    SetRecording *recording = &set->items[index];
    free(recording->path);
    free(recording->place);
    take_summary_free(&recording->summary);
    memmove(recording, recording + 1, sizeof *recording * (--set->count - index));
}

bool set_has_noises(const RecordingSet *set, int first) {
    int noises = 0;
    for (int i = first; i < set->count; i++)
        noises += set->items[i].label.is_noise;
    return noises > 0 && noises < set->count - first;
}

static int in_order(const void *first, const void *second) {
    const SetRecording *a = first, *b = second;
    double difference = a->key != b->key ? a->key - b->key : a->velocity - b->velocity;
    if (difference == 0) {
        int by_path = strcmp(a->path, b->path);
        difference = by_path != 0 ? by_path : a->first_frame - b->first_frame;
    }
    return (difference > 0) - (difference < 0);
}

void set_sort(RecordingSet *set) {
    if (set->count > 1)
        qsort(set->items, set->count, sizeof *set->items, in_order);
}

int set_key_end(const RecordingSet *set, int first) {
    int end = first + 1;
    while (end < set->count && set->items[end].key == set->items[first].key)
        end++;
    return end;
}

int set_takes_end(const RecordingSet *set, int first) {
    int end = first + 1, key_end = set_key_end(set, first);
    while (end < key_end && set->items[end].velocity == set->items[first].velocity)
        end++;
    return end;
}

void set_free(RecordingSet *set) {
    while (set->count > 0)
        set_remove(set, set->count - 1);
    free(set->items);
    *set = (RecordingSet){0};
}

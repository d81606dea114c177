// What a pool listens to, and the notes that it holds for that; see docs/guides/sympathy.md. Any thread but
// the audio thread.
#pragma once

#include "protocol/base/limits.h"
#include "protocol/base/undamped_notes.h"
#include "protocol/json/json.h"

// Zero is a pool that listens to none.
typedef struct {
    int source_count;
    char sources[MAX_SOURCES][MAX_POOL_NAME + 1];
    UndampedNotes undamped;
} Sympathy;

#define SYMPATHY_OUTLINE "listen undamped(when notes)"

// One that is there already is not added again.
bool sympathy_add_source(Sympathy *sympathy, const char *name, Error *error);
bool sympathy_add_undamped(Sympathy *sympathy, double note, Error *error);

// "always" or "pedal".
bool sympathy_set_when(Sympathy *sympathy, const char *when, Error *error);

// These read and add a pool's fields `listen` and `undamped`.
bool sympathy_from_json(Sympathy *sympathy, const cJSON *pool, Error *error);
void sympathy_to_json(const Sympathy *sympathy, cJSON *pool);

typedef struct {
    const char *name;
    const Sympathy *sympathy;
} NamedSympathy;

// Refuses pools, at most MAX_POOLS, that listen in a circle, and names it.
bool sympathy_check_circles(const NamedSympathy *pools, int count, Error *error);

// Short descriptions of all stored profiles or scenes. Each is kept until its file changes, since parsing a
// whole library would hold up every page of the editor. Any thread but the audio thread, several at once.
#pragma once

#include "server/store/profile_store.h"

#include <pthread.h>

// Zero it, and initialise the lock.
typedef struct {
    pthread_mutex_t lock;
    cJSON *shelves[SHELF_SCENES + 1]; // the last lists, each summary under the stamp of its file
} Summaries;

// The answer of /profiles/info or /scenes/info. NULL if there is not enough memory.
cJSON *summaries_list(Summaries *summaries, const Store *store, Shelf shelf);

void summaries_free(Summaries *summaries);

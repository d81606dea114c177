// Shares equal designs: it holds each one that is in use, and the latest few that are not.
// Any thread but the audio thread, several at once.
#pragma once

#include "server/builder/design.h"

#include <pthread.h>

// Begin with {PTHREAD_MUTEX_INITIALIZER}.
typedef struct {
    pthread_mutex_t lock;
    struct CachedDesign *first; // the latest
} DesignCache;

void design_cache_clear(DesignCache *cache);

typedef struct {
    Profile *profile;
    double rate;
    uint64_t source;     // a hash of the file's bytes, or 0
    bool always_remarks; // and not only when the design is new
} DesignOrder;

// The caller releases it. `remarks` may be NULL. NULL on failure.
Design *design_cache_get(DesignCache *cache, const DesignOrder *order, Remarks *remarks, Error *error);

// The profile that was read from those bytes, so that they need no parsing; or NULL. The caller releases it.
Profile *design_cache_profile(DesignCache *cache, uint64_t source);

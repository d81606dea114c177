#include "server/builder/design_cache.h"

#include <stdlib.h>

enum { MAX_IDLE = 32, MAX_IDLE_WEIGHT = 2 << 20 };

typedef struct CachedDesign {
    struct CachedDesign *next;
    Design *design;
    uint64_t source;
    size_t weight; // of its profile
    Remarks remarks;
} CachedDesign;

static void destroy_all(CachedDesign *entry) {
    for (CachedDesign *next; entry; entry = next) {
        next = entry->next;
        design_release(entry->design);
        free(entry);
    }
}

void design_cache_clear(DesignCache *cache) {
    destroy_all(cache->first);
    cache->first = NULL;
}

Profile *design_cache_profile(DesignCache *cache, uint64_t source) {
    pthread_mutex_lock(&cache->lock);
    const CachedDesign *entry = cache->first;
    while (entry && entry->source != source)
        entry = entry->next;
    Profile *profile = entry ? profile_retain(design_profile(entry->design)) : NULL;
    pthread_mutex_unlock(&cache->lock);
    return profile;
}

// With the lock held: unlinks the idle entries that there is no room for. The first stays whatever its size,
// since pools are about to ask for it.
static CachedDesign *take_surplus(DesignCache *cache) {
    CachedDesign *surplus = NULL;
    int idle = 0;
    for (CachedDesign **link = &cache->first->next, *entry; (entry = *link);)
        if (entry->design->references == 1 && (entry->weight > MAX_IDLE_WEIGHT || ++idle > MAX_IDLE)) {
            *link = entry->next;
            entry->next = surplus;
            surplus = entry;
        } else {
            link = &entry->next;
        }
    return surplus;
}

// Takes the entry for that design to the front, or else puts `made` there, unless that is NULL too.
static Design *find_or_add(DesignCache *cache, const DesignOrder *order, uint64_t identity,
                           CachedDesign *made, Remarks *remarks) {
    pthread_mutex_lock(&cache->lock);
    CachedDesign **link = &cache->first;
    while (*link && !(design_identity((*link)->design) == identity && (*link)->design->rate == order->rate))
        link = &(*link)->next;
    CachedDesign *entry = *link ? *link : made, *surplus = NULL;
    Design *design = entry ? design_retain(entry->design) : NULL;
    if (entry) {
        *link = entry->next;
        entry->next = cache->first;
        cache->first = entry;
        entry->source = order->source ? order->source : entry->source;
        for (int i = 0; (made || order->always_remarks) && i < entry->remarks.count; i++)
            remark(remarks, "%s", entry->remarks.lines[i]);
        surplus = take_surplus(cache);
    }
    pthread_mutex_unlock(&cache->lock);
    destroy_all(surplus);
    destroy_all(entry == made ? NULL : made);
    return design;
}

Design *design_cache_get(DesignCache *cache, const DesignOrder *order, Remarks *remarks, Error *error) {
    uint64_t identity = json_hash(order->profile->json);
    Design *design = find_or_add(cache, order, identity, NULL, remarks);
    if (design)
        return design;
    CachedDesign *made = calloc(1, sizeof *made);
    if (made ? !(made->design = design_create(order->profile, order->rate, &made->remarks, error))
             : !fail_memory(error)) {
        free(made);
        return NULL;
    }
    made->weight = json_weight(order->profile->json);
    return find_or_add(cache, order, identity, made, remarks);
}

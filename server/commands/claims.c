#include "server/commands/claims.h"

#include <stdlib.h>

bool footprint_needs_claim(const Footprint *footprint) {
    const Access *access = &footprint->access;
    return access->pool >= USE_CHANGES || access->settings >= USE_CHANGES || access->profile ||
           access->scene || access->recorder;
}

Claim *claims_add(Claims *claims, const Footprint *footprint, uint64_t serial, uint64_t sender) {
    Claim *claim = malloc(sizeof *claim);
    if (!claim)
        return NULL;
    Claim *older = TAILQ_LAST(claims, Claims);
    *claim = (Claim){.serial = serial,
                     .sender = sender,
                     .footprint = *footprint,
                     .overtook = older && older->serial > serial};
    while (older && older->serial > serial)
        older = TAILQ_PREV(older, Claims, link);
    if (older)
        TAILQ_INSERT_AFTER(claims, older, claim, link);
    else
        TAILQ_INSERT_HEAD(claims, claim, link);
    return claim;
}

void claims_release(Claims *claims, Claim *claim) {
    if (!claim)
        return;
    TAILQ_REMOVE(claims, claim, link);
    cJSON_Delete(claim->replaced);
    free(claim);
}

static bool uses_clash(Use a, Use b) {
    return a && b && (a >= USE_CHANGES || b >= USE_CHANGES);
}

static bool hashes_overlap(uint64_t a, uint64_t b) {
    return !a || !b || a == b;
}

static bool replaces_pool(const Claim *claim, const Claimant *claimant) {
    const char *pool = claimant->footprint->pool;
    if (claim->footprint.access.pool != USE_SWITCHES)
        return claim->footprint.access.pool == USE_REPLACES &&
               pool_names_overlap(claim->footprint.pool, pool);
    const cJSON *name;
    cJSON_ArrayForEach (name, claim->replaced)
        if (pool_names_overlap(name->valuestring, pool))
            return true;
    return !claim->replaced && claimant->pool_missing;
}

static bool clashes(const Claim *claim, const Claimant *claimant) {
    const Footprint *held = &claim->footprint, *wanted = claimant->footprint;
    const Access *a = &held->access, *b = &wanted->access;
    return (b->pool == USE_PLAYS
                ? replaces_pool(claim, claimant)
                : uses_clash(a->pool, b->pool) && pool_names_overlap(held->pool, wanted->pool)) ||
           (uses_clash(a->profile, b->profile) && hashes_overlap(held->profile, wanted->profile)) ||
           (uses_clash(a->scene, b->scene) && hashes_overlap(held->scene, wanted->scene)) ||
           uses_clash(a->settings, b->settings) || uses_clash(a->recorder, b->recorder) ||
           uses_clash(a->takes, b->takes);
}

// Between two commands of one sender: whether the later could tell that it had passed the earlier.
static bool must_follow(const Access *earlier, const Access *later) {
    if (later->slow && !later->pool && !later->settings && later->recorder < USE_CHANGES)
        return false;
    return earlier->settings || earlier->recorder >= USE_CHANGES ||
           (!later->plays && earlier->pool >= USE_CHANGES);
}

bool claims_hold_back(const Claims *claims, const Claimant *claimant) {
    const Claim *claim = TAILQ_FIRST(claims);
    for (; claim && claim != claimant->claim && claim->serial <= claimant->serial;
         claim = TAILQ_NEXT(claim, link))
        if (clashes(claim, claimant) || (claim->sender == claimant->sender &&
                                         must_follow(&claim->footprint.access, &claimant->footprint->access)))
            return true;
    for (; claim && claimant->claim && claimant->claim->overtook; claim = TAILQ_NEXT(claim, link))
        if (claim->begun && clashes(claim, claimant))
            return true;
    return false;
}

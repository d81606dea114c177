// What the unfinished commands use, and so which others must wait for them. A command that is slow, or that
// changes more than a parameter, holds a claim from its arrival to its end. For the control thread.
//
// A command waits only for claims that are older or whose work has begun, so no two can wait for each other.
#pragma once

#include "protocol/commands/parse.h"

#include <sys/queue.h>

typedef struct Claim {
    TAILQ_ENTRY(Claim) link;
    uint64_t serial, sender;
    Footprint footprint; // its holder may narrow it
    bool begun;
    bool overtook; // it was placed before claims that did not know of it

    // With USE_SWITCHES: the names of the pools that it replaces, once it knows them. It owns the list.
    cJSON *replaced;
} Claim;

// Oldest first. Begin with TAILQ_INIT.
typedef TAILQ_HEAD(Claims, Claim) Claims;

bool footprint_needs_claim(const Footprint *footprint);

// NULL if there is not enough memory.
Claim *claims_add(Claims *claims, const Footprint *footprint, uint64_t serial, uint64_t sender);

// Accepts NULL.
void claims_release(Claims *claims, Claim *claim);

// A command that asks whether it may run.
typedef struct {
    const Footprint *footprint;
    uint64_t serial, sender;
    const Claim *claim; // its own, or NULL
    bool pool_missing;  // it names a pool that does not exist yet
} Claimant;

bool claims_hold_back(const Claims *claims, const Claimant *claimant);

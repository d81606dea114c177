// What the control thread builds for the engine, and reads back from a pool. A resource belongs to the engine
// once it is sent. Any thread but the audio thread may build one; each function is NULL without memory.
#pragma once

#include "dsp/base/memory.h"
#include "dsp/mix/modulator.h"
#include "dsp/mix/panner.h"
#include "dsp/tuning/tuning.h"
#include "protocol/base/undamped_notes.h"
#include "server/engine/cycle.h"
#include "server/engine/design.h"
#include "server/engine/event.h"

#include <stdlib.h>

// EVENT_POOL_ADD. It stays valid until it is abandoned, after its EVENT_POOL_REMOVE has been sent.
Pool *pool_create(const char *name, const EngineConfig *config);
void pool_abandon(Pool *pool);
Resource *pool_resource(Pool *pool);

// EVENT_POOL_BANK: a design, and the memory for that many voices of it.
Resource *bank_create(Design *design, int voices, int channels);
size_t bank_size(Design *design, int voices, int channels);

// EVENT_POOL_BODY. With no design, the sound passes as it is.
Resource *filter_create(Design *design, int channels);

typedef enum {
    ROOM_REPLACES,    // the room before it rings out
    ROOM_EDITS,       // it takes over that room's tail, if it can
    ROOM_HEARS_INPUT, // it replaces it, and hears the first input in place of the pools
} RoomRole;

// EVENT_ROOM, which also takes NULL. The design is a room's.
Resource *room_create(Design *design, RoomRole role);

// The rest are plain data after a Resource. This makes one of `size` bytes, zeroed.
static inline void *resource_create(size_t size) {
    return memory_resident(size);
}

// Accepts NULL.
static inline void resource_destroy(Resource *resource) {
    if (resource && resource->destroy)
        resource->destroy(resource);
    else
        free(resource);
}

// EVENT_POOL_PARAMS: every parameter of the event's set; NaN leaves one as it is. EVENT_POOL_MODULATE
// passes over `values`.
typedef struct {
    Resource resource;
    float values[MAX_PARAMS];
    bool sets_modulation[MAX_PARAMS];
    Modulation modulations[MAX_PARAMS];
} ParamsResource;

// The pools that one listens to, by name_hash. They need not exist.
typedef struct {
    int count;
    uint64_t hashes[MAX_SOURCES];
} Sources;

// EVENT_POOL_ROUTING
typedef struct {
    Resource resource;
    int input; // from 1, or 0
    Outputs outputs;
    Sources sources;
    UndampedNotes undamped;
} RoutingResource;

// EVENT_TUNING and EVENT_POOL_TUNING, which also take NULL.
typedef struct {
    Resource resource;
    Tuning tuning;
} TuningResource;

// EVENT_SPEAKERS
typedef struct {
    Resource resource;
    SpeakerLayout layout;
} SpeakersResource;

// ---- The control thread, while the pool is valid

int pool_sounding(const Pool *pool);

// Its greatest amplitude since the last call.
float pool_take_peak(Pool *pool);

// False if no parameter has changed since the last call.
bool pool_take_changed(Pool *pool);

// The target that the engine gave a parameter, if it gave it one since the last call.
bool pool_take_change(Pool *pool, int index, float *value);

#include "server/engine/pools/listening.h"

#include "server/engine/pools/slices.h"

// +24 dBFS. What a pool hears is clipped here, so that gains do not multiply along a chain.
static const float LOUDEST_HEARD = 16;

enum { UNVISITED = -2, VISITING = -1 };

static bool is_named_by(const Pool *source, const Sources *names) {
    for (int i = 0; i < names->count; i++)
        if (names->hashes[i] == source->name_hash)
            return true;
    return false;
}

// A removed pool is heard while it rings out, unless it listens too: its name may be another's by now, and
// through that it could close a circle.
static void find_sources(Pool *pool, Pool *pools, bool removed);

static void visit(Pool *pool, Pool *pools) {
    Listener *listener = &pool->listener;
    if (listener->stage != UNVISITED)
        return;
    listener->stage = VISITING;
    find_sources(pool, pools, false);
    find_sources(pool, pools, true);
    int stage = 0;
    for (int i = 0; i < listener->count; i++)
        stage = max_int(stage, listener->sources[i]->listener.stage + 1);
    listener->stage = stage;
}

static void find_sources(Pool *pool, Pool *pools, bool removed) {
    Listener *listener = &pool->listener;
    for (Pool *source = pools; listener->names.count && source; source = source->next) {
        if (source->removed != removed || (removed && source->listener.names.count) ||
            !is_named_by(source, &listener->names) || listener->count == COUNT_OF(listener->sources))
            continue;
        visit(source, pools);
        if (source->listener.stage != VISITING && source->listener.stage < MAX_STAGES - 1) {
            listener->sources[listener->count++] = source;
            source->voices.tapped = true;
        }
    }
}

void listening_link(Stages *stages, Pool *pools) {
    for (Pool *pool = pools; pool; pool = pool->next) {
        pool->listener.stage = UNVISITED;
        pool->listener.count = 0;
        pool->voices.tapped = false;
    }
    stages->stale = false;
    stages->count = 0;
    for (Pool *pool = pools; pool; pool = pool->next) {
        visit(pool, pools);
        while (stages->count <= pool->listener.stage)
            stages->first[stages->count++] = NULL;
        pool->listener.next_in_stage = stages->first[pool->listener.stage];
        stages->first[pool->listener.stage] = pool;
    }
}

void listening_gather(Pool *pool) {
    Listener *listener = &pool->listener;
    int begin = listener->cursor, end = pool->voices.context->offset;
    if (!pool->voices.busy || !listener->names.count || begin >= end)
        return;
    float *heard = pool->voices.heard;
    for (int at = begin; at < end; at++)
        heard[at] = 0;
    for (int i = 0; i < listener->count; i++) {
        Pool *source = listener->sources[i];
        if (!source->voices.busy)
            continue;
        if (source->tap.cursor < end) {
            listening_gather(source);
            slices_catch_up(&source->voices);
            pool_finish_tap(source);
        }
        for (int at = begin; at < end; at++)
            heard[at] += source->tap.row[at];
    }
    for (int at = begin; at < end; at++)
        heard[at] = clamp(heard[at], -LOUDEST_HEARD, LOUDEST_HEARD);
    listener->cursor = end;
}

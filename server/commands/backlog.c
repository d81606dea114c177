#include "server/commands/backlog.h"

#include <stdlib.h>

enum { MAX_SYNCS = 4096, MAX_SYNC_ID_BYTES = 1024 };

struct Sync {
    Sync *next;
    Caller caller;
    cJSON *id;
    When when;
    uint64_t serial;
    bool sent;           // the commands before it have reached the engine's queue
    uint64_t last_event; // the engine's serial by then
};

static uint64_t oldest_unfinished(const Backlog *backlog) {
    uint64_t oldest = TAILQ_EMPTY(&backlog->claims) ? UINT64_MAX : TAILQ_FIRST(&backlog->claims)->serial;
    for (const Lane *lane = backlog->lanes.first; lane; lane = lane->next)
        if (lane->was_blocked && lane->first->serial < oldest)
            oldest = lane->first->serial;
    return oldest;
}

bool backlog_add_sync(Backlog *backlog, const Call *call, Error *error) {
    if (backlog->sync_count == MAX_SYNCS)
        return fail_as(error, ERROR_LIMIT, "%d others are still waiting", MAX_SYNCS);
    cJSON *id = value_to_json(call->parsed.command.args);
    bool too_long = id && json_weight(id) > MAX_SYNC_ID_BYTES;
    Sync *sync = id && !too_long ? malloc(sizeof *sync) : NULL;
    if (!sync) {
        cJSON_Delete(id);
        return too_long ? fail_as(error, ERROR_LIMIT, "id: is too long") : fail_memory(error);
    }
    *sync = (Sync){.caller = call->caller, .id = id, .when = call->parsed.when, .serial = call->serial};
    *(backlog->syncs ? backlog->syncs_end : &backlog->syncs) = sync;
    backlog->syncs_end = &sync->next;
    backlog->sync_count++;
    return true;
}

static void answer(Backlog *backlog, Sync **link, const Error *error) {
    Sync *sync = *link;
    *link = sync->next;
    backlog->sync_count--;
    if (sync->caller.answer)
        sync->caller.answer(&sync->caller, &(Command){"/sync", NULL, 0}, error ? NULL : sync->id, error);
    cJSON_Delete(sync->id);
    free(sync);
}

void backlog_answer_syncs(Backlog *backlog, const SceneContext *context) {
    uint64_t oldest = oldest_unfinished(backlog);
    for (backlog->syncs_end = &backlog->syncs; *backlog->syncs_end;) {
        Sync *sync = *backlog->syncs_end;
        if (!sync->sent && sync->serial < oldest) {
            sync->sent = true;
            sync->last_event = engine_sent(context->engine);
        }
        if (sync->sent && scene_seconds_until(context, sync->when) < 0 &&
            engine_taken(context->engine) >= sync->last_event && !engine_is_panicking(context->engine))
            answer(backlog, backlog->syncs_end, NULL);
        else
            backlog->syncs_end = &sync->next;
    }
}

void backlog_restart_syncs(Backlog *backlog) {
    for (Sync *sync = backlog->syncs; sync; sync = sync->next)
        sync->sent = false;
}

void backlog_cancel(Backlog *backlog) {
    while (backlog->lanes.first)
        call_destroy(lanes_take(&backlog->lanes, backlog->lanes.first), &backlog->claims);
    command_schedule_discard(&backlog->schedule, 0, UINT64_MAX);
    while (backlog->syncs)
        answer(backlog, &backlog->syncs, &(Error){ERROR_CANCELLED, "the daemon is stopping"});
}

// Status, meters, /sync and /panic.
#include "server/session/pools/live_pool.h"

#include "dsp/simd/simd.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MAX_SYNCS = 4096, MAX_SYNC_ID_BYTES = 1024 };

typedef struct Sync {
    struct Sync *next;
    Caller caller;
    cJSON *id;
    When when;
    uint64_t jobs;   // of the library, that came before it
    bool designed;   // those are done, and have reached the pools
    uint64_t serial; // of the last event by then
} Sync;

typedef struct {
    Sync *first, **end;
    uint64_t shed; // as last reported
} DaemonState;

static void add_count(cJSON *json, const char *key, uint64_t count) {
    cJSON_AddNumberToObject(json, key, (double)count);
}

cJSON *session_status(Session *session) {
    const EngineConfig *config = engine_config(session->engine);
    const DriverStatus *driver = &session->driver;
    EngineStatus status = engine_status(session->engine);
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "driver", driver->name);
    cJSON_AddNumberToObject(json, "rate", config->rate);
    add_count(json, "period", driver->period);
    add_count(json, "voices", status.voices);
    cJSON_AddNumberToObject(json, "load", json_round(driver->load, 3));
    add_count(json, "xruns", driver->xruns);
    add_count(json, "late", status.late + session->earlier.late);
    add_count(json, "dropped", status.dropped + session->earlier.dropped);
    cJSON_AddStringToObject(json, "simd", simd_name(simd_level));
    add_count(json, "channels", config->channels);
    add_count(json, "threads", config->threads);
    add_count(json, "pools", session->pool_count);
    add_count(json, "scheduled", later_count(&session->later) + engine_scheduled(session->engine));
    add_count(json, "shed", status.shed + session->earlier.shed);
    add_count(json, "bad_midi", status.bad_midi + session->earlier.bad_midi);
    cJSON_AddNumberToObject(json, "load_p999", json_round(driver->load_p999, 3));
    cJSON_AddNumberToObject(json, "load_max", json_round(driver->load_max, 3));
    cJSON_AddStringToObject(json, "version", PACKAGE_VERSION);
    cJSON_AddBoolToObject(json, "paused", auto_part_is_paused(session));
    cJSON_AddBoolToObject(json, "state_unsaved", keeper_is_failing(session));
    cJSON_AddBoolToObject(json, "no_speaker", !driver->linked);
    // These two can be doubles over OSC, past which Pure Data cannot read.
    add_count(json, "frame", status.frame);
    cJSON_AddNumberToObject(json, "time", clock_wall());
    return json;
}

cJSON *session_meters(Session *session) {
    cJSON *json = cJSON_CreateObject();
    cJSON *peaks = cJSON_AddArrayToObject(json, "peaks");
    for (int channel = 0; peaks && channel < engine_config(session->engine)->channels; channel++)
        cJSON_AddItemToArray(peaks,
                             cJSON_CreateNumber(json_round(engine_take_peak(session->engine, channel), 3)));
    cJSON *pools = cJSON_AddObjectToObject(json, "pools");
    for (int i = 0; i < session->pool_count; i++) {
        const LivePool *live = session->pools[i];
        cJSON *pool = cJSON_AddObjectToObject(pools, live->setup.name);
        add_count(pool, "voices", pool_sounding(live->pool));
        cJSON_AddNumberToObject(pool, "peak", json_round(pool_take_peak(live->pool), 3));
    }
    add_count(json, "voices", engine_status(session->engine).voices);
    cJSON_AddNumberToObject(json, "load", json_round(session->driver.load, 3));
    add_count(json, "xruns", session->driver.xruns);
    return json;
}

static bool run_status(Request *request, Error *error) {
    return (request->result = session_status(request->session)) || fail_memory(error);
}

static bool run_commands(Request *request, Error *error) {
    return (request->result = command_table_to_json()) || fail_memory(error);
}

static bool run_panic(Request *request, Error *error) {
    (void)error;
    Session *session = request->session;
    later_clear(&session->later);
    if (request->when.type == WHEN_NOW ||
        !session_send(session, &(Event){EVENT_PANIC, .when = request->when}))
        engine_panic(session->engine);
    for (int i = 0; i < session->part_count; i++)
        if (session->parts[i]->panic)
            session->parts[i]->panic(session, session->part_states[i]);
    return true;
}

static bool is_done(Session *session, Sync *sync) {
    if (!sync->designed && session->library.jobs_finished >= sync->jobs && !pools_are_stale(session)) {
        sync->designed = true;
        sync->serial = engine_sent(session->engine);
    }
    return sync->designed && later_seconds_until(session, sync->when) < 0 &&
           engine_taken(session->engine) >= sync->serial && !engine_is_panicking(session->engine);
}

static bool run_sync(Request *request, Error *error) {
    Session *session = request->session;
    DaemonState *state = request->state;
    if (session->syncs_waiting == MAX_SYNCS)
        return fail_as(error, ERROR_LIMIT, "%d others are still waiting", MAX_SYNCS);
    cJSON *id = value_to_json(request->args);
    if (id && json_weight(id) > MAX_SYNC_ID_BYTES) {
        cJSON_Delete(id);
        return fail_as(error, ERROR_LIMIT, "id: is too long");
    }
    Sync *sync = id ? malloc(sizeof *sync) : NULL;
    if (!sync) {
        cJSON_Delete(id);
        return fail_memory(error);
    }
    *sync = (Sync){
        .caller = *request->caller, .id = id, .when = request->when, .jobs = session->library.jobs_submitted};
    is_done(session, sync);
    *(state->first ? state->end : &state->first) = sync;
    state->end = &sync->next;
    session->syncs_waiting++;
    return request->later = true;
}

static void answer(Session *session, Sync **link, const Error *error) {
    Sync *sync = *link;
    *link = sync->next;
    session->syncs_waiting--;
    session_answer(session, &sync->caller, "/sync", error ? NULL : sync->id, error);
    if (error)
        cJSON_Delete(sync->id);
    free(sync);
}

static void tick(Session *session, void *opaque) {
    DaemonState *state = opaque;
    for (state->end = &state->first; *state->end;)
        if (is_done(session, *state->end))
            answer(session, state->end, NULL);
        else
            state->end = &(*state->end)->next;
    uint64_t shed = engine_status(session->engine).shed + session->earlier.shed;
    if (shed > state->shed) {
        char text[ERROR_MESSAGE_SIZE];
        snprintf(text, sizeof text, "overloaded: the %" PRIu64 " quietest voices were ended",
                 shed - state->shed);
        log_lasting(
            "warning: overloaded: the quietest voices are being ended; `shed` in /status counts them");
        session_announce_text(session, "/warning", text);
        state->shed = shed;
    }
}

static bool furnish(Session *session, void *opaque, Error *error) {
    (void)session, (void)error;
    for (Sync *sync = ((DaemonState *)opaque)->first; sync; sync = sync->next)
        sync->designed = false;
    return true;
}

static void close_part(Session *session, void *opaque) {
    DaemonState *state = opaque;
    while (state->first)
        answer(session, &state->first, &(Error){ERROR_CANCELLED, "the daemon is stopping"});
}

static const Handler HANDLERS[] = {
    {"/status", .run = run_status},
    {"/sync", .run = run_sync},
    {"/panic", .run = run_panic},
    {"/commands", .run = run_commands},
    // These only give another command its time, which dispatch.c does.
    {.address = "/at"},
    {.address = "/after"},
    {.address = "/at-frame"},
};

const SessionPart daemon_part = {.state_size = sizeof(DaemonState),
                                 .close = close_part,
                                 .furnish = furnish,
                                 .tick = tick,
                                 .handlers = HANDLERS,
                                 .handler_count = COUNT_OF(HANDLERS)};

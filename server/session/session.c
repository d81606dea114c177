// The session's life, its tick, and what it offers its parts.
#include "server/session/pools/live_pool.h"

#include "server/system/clock.h"
#include "server/system/log.h"

#include <stdlib.h>
#include <string.h>

static const double TICK_SECONDS = 0.02;
static const double IDLE_TICK_SECONDS = 0.05; // waking is most of what an idle daemon costs
static const double IDLE_AFTER_SECONDS = 1;
static const double BUSY_TICK_SECONDS = 0.001;

// A bundle is run whole once it is begun, so a transport stops well before the queue is full.
enum { READY_ROOM = 4 * EVENT_RESERVE };

// In the order in which a scene's sections are written and applied.
static const SessionPart *const PARTS[] = {
    &master_part, &tuning_part, &speakers_part, &pools_part,  &playing_part, &midi_part,
    &auto_part,   &fit_part,    &profiles_part, &scenes_part, &daemon_part,
};

static void bind_part(Session *session, const SessionPart *part, void *state) {
    for (const Handler *handler = part->handlers; handler < part->handlers + part->handler_count; handler++) {
        const CommandSpec *spec = command_named(handler->address);
        if (!spec || session->binding_count == MAX_BINDINGS)
            abort(); // a fault in the program, which every test would meet
        bool of_pool = strncmp(spec->address, POOL_PREFIX, strlen(POOL_PREFIX)) == 0;
        session->bindings[session->binding_count++] =
            (Binding){spec, part, handler->run ? handler : NULL, state,
                      of_pool ? spec->address + strlen(POOL_PREFIX) : NULL};
    }
}

static bool open_parts(Session *session, Error *error) {
    for (int i = 0; i < COUNT_OF(PARTS); i++) {
        const SessionPart *part = PARTS[i];
        void *state = calloc(1, part->state_size + 1);
        if (!state)
            return fail_memory(error);
        session->parts[session->part_count] = part;
        session->part_states[session->part_count++] = state;
        bind_part(session, part, state);
        if (part->open && !part->open(session, state, error))
            return false;
    }
    return true;
}

// Every part gets its turn, so that none is left pointing into the old engine.
static bool furnish(Session *session, Error *error) {
    bool whole = true;
    for (int i = 0; i < session->part_count; i++)
        if (session->parts[i]->furnish)
            whole &= session->parts[i]->furnish(session, session->part_states[i], error);
    return whole;
}

Session *session_create(const SessionConfig *config, Error *error) {
    Session *session = calloc(1, sizeof *session);
    if (!session) {
        fail_memory(error);
        return NULL;
    }
    session->offline = config->offline;
    session->start_time = config->start_time;
    session->answers_end = &session->answers;
    session->driver =
        (DriverStatus){.name = config->offline ? "offline" : "clock", .rate = config->engine.rate};
    if (library_open(&session->library, config->profiles, config->offline, error) &&
        (session->engine = engine_create(&config->engine, error)) && open_parts(session, error) &&
        furnish(session, error))
        return session;
    session_destroy(session);
    return NULL;
}

static void deliver_answers(Session *session) {
    Answer *answer = session->answers;
    session->answers = NULL;
    session->answers_end = &session->answers;
    for (Answer *next; answer; answer = next) {
        next = answer->next;
        answer->caller.answer(&answer->caller, answer->address, answer->result,
                              answer->refused ? &answer->error : NULL);
        cJSON_Delete(answer->result);
        free(answer);
    }
}

void session_destroy(Session *session) {
    if (!session)
        return;
    session->observer = NULL;
    library_finish_jobs(&session->library);
    keeper_close(session);
    later_clear(&session->later);
    for (int i = session->part_count - 1; i >= 0; i--) {
        if (session->parts[i]->close)
            session->parts[i]->close(session, session->part_states[i]);
        free(session->part_states[i]);
    }
    deliver_answers(session);
    engine_destroy(session->engine);
    library_close(&session->library);
    free(session);
}

Engine *session_engine(Session *session) {
    return session->engine;
}

static void tick_parts(Session *session) {
    for (int i = 0; i < session->part_count; i++)
        if (session->parts[i]->tick)
            session->parts[i]->tick(session, session->part_states[i]);
}

bool session_set_rate(Session *session, double rate, Error *error) {
    EngineStatus old = engine_status(session->engine);
    EngineConfig config = *engine_config(session->engine);
    config.rate = rate;
    config.first_frame = old.frame;
    Engine *engine = pools_prepare_successors(session, &config, error) ? engine_create(&config, error) : NULL;
    if (!engine)
        return false;
    session->earlier.late += old.late;
    session->earlier.dropped += old.dropped;
    session->earlier.shed += old.shed;
    session->earlier.bad_midi += old.bad_midi;
    engine_destroy(session->engine);
    session->engine = engine;
    return furnish(session, error);
}

bool session_is_ready(const Session *session) {
    return engine_room(session->engine) >= READY_ROOM &&
           (!session->offline || engine_room_for_later(session->engine) >= 2 * EVENT_RESERVE);
}

void session_count_dropped(Session *session, uint64_t count) {
    session->earlier.dropped += count;
}

void session_tick(Session *session, const DriverStatus *driver) {
    session->driver = *driver;
    double now = clock_steady();
    session->announcing = now - session->announced_at >= 0.9 * TICK_SECONDS;
    if (session->announcing)
        session->announced_at = now;
    if (engine_status(session->engine).sounding || engine_sent(session->engine) != session->last_sent)
        session->active_at = now;
    session->last_sent = engine_sent(session->engine);
    engine_collect(session->engine);
    library_collect_jobs(&session->library);
    later_release(session, NULL);
    tick_parts(session);
    keeper_tick(session);
    deliver_answers(session);
}

double session_tick_interval(const Session *session) {
    bool crowded =
        later_count(&session->later) > 0 && engine_room_for_later(session->engine) < 2 * EVENT_RESERVE;
    bool busy = session->answers || session->syncs_waiting || library_is_busy(&session->library) ||
                !session_is_ready(session) || crowded;
    bool idle = session->announced_at - session->active_at > IDLE_AFTER_SECONDS &&
                engine_sent(session->engine) == session->last_sent;
    return busy ? BUSY_TICK_SECONDS : idle ? IDLE_TICK_SECONDS : TICK_SECONDS;
}

void session_observe(Session *session, SessionObserver *observer, void *context) {
    session->observer = observer;
    session->observer_context = context;
}

// ---- For parts

bool session_is_offline(const Session *session) {
    return session->offline;
}

const char *session_user_folder(const Session *session) {
    return session->library.store.user;
}

const char *session_shipped_folder(const Session *session) {
    return session->library.store.shipped;
}

void *session_part_state(const Session *session, const SessionPart *part) {
    int index = 0;
    while (session->parts[index] != part)
        index++;
    return session->part_states[index];
}

bool session_check_channel(const Session *session, int channel, Error *error) {
    int channels = engine_config(session->engine)->channels;
    return channel <= channels ||
           fail(error, "channel: there is no channel %d, only %d; --channels gives more", channel, channels);
}

bool session_send(Session *session, const Event *event) {
    if (engine_send(session->engine, event))
        return true;
    if (event_is_structure(event))
        resource_destroy(event->resource);
    return false;
}

void session_answer(Session *session, const Caller *caller, const char *address, cJSON *result,
                    const Error *error) {
    Answer *answer = caller->answer ? malloc(sizeof *answer + strlen(address) + 1) : NULL;
    if (!answer) {
        cJSON_Delete(result);
        return;
    }
    *answer = (Answer){.caller = *caller, .result = result, .refused = error};
    if (error)
        answer->error = *error;
    memcpy(answer->address, address, strlen(address) + 1);
    *session->answers_end = answer;
    session->answers_end = &answer->next;
}

void session_announce(Session *session, const char *address, cJSON *args) {
    if (session->observer && (args || (args = cJSON_CreateArray())))
        session->observer(session->observer_context, address, args);
    cJSON_Delete(args);
}

void session_announce_text(Session *session, const char *address, const char *text) {
    session_announce(session, address, cJSON_CreateStringArray(&text, 1));
}

void session_announce_number(Session *session, const char *address, double number) {
    session_announce(session, address, cJSON_CreateDoubleArray(&number, 1));
}

void session_warn(Session *session, const char *text) {
    log_line("warning: %s", text);
    session_announce_text(session, "/warning", text);
}

#include "server/commands/session.h"

#include "server/commands/dispatcher.h"
#include "server/commands/handlers/handlers.h"
#include "server/commands/status.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <inttypes.h>
#include <malloc.h>

static const double TICK_SECONDS = 0.02;
static const double IDLE_TICK_SECONDS = 0.05; // waking is most of what an idle daemon costs
static const double IDLE_AFTER_SECONDS = 1;
static const double BUSY_TICK_SECONDS = 0.001;
static const double TRIM_SECONDS = 0.25;

// Enough that a small job need not wait behind large ones.
enum { BUILDER_THREADS = MAX_WORKER_THREADS, BUILDER_NICENESS = 5 };

struct Session {
    Job retiring;
    bool is_retiring, trims; // whether that job is under way, and also gives free memory back to the system
    bool untrimmed;
    Scene scene;
    Fits fits;
    Worker *builder; // NULL in a render
    Dispatcher dispatcher;
    double announced_at, active_at, trimmed_at; // on the steady clock
    uint64_t last_sent;                         // the engine's serial at the last tick
    uint64_t shed;                              // as last reported
};

// ---- The server's own senders

static void log_refusal(const Caller *caller, const Command *command, const cJSON *result,
                        const Error *error) {
    (void)result;
    if (error && error->kind != ERROR_CANCELLED && !caller->origin.may_fail)
        log_lasting("%s: %s", command->address, error->message);
}

static bool run_own(Session *session, const Command *command, When when, const Caller *caller) {
    cJSON *result;
    Error error;
    bool refused = session_run(session, command, when, caller, &result, &error) == OUTCOME_REFUSED;
    if (refused)
        caller->answer(caller, command, NULL, &error);
    cJSON_Delete(result);
    return !refused;
}

static bool send_for_autoplay(void *session, const Command *command, When when, Origin origin) {
    return run_own(session, command, when,
                   &(Caller){log_refusal, .sender = SENDER_AUTOPLAY, .origin = origin});
}

static bool autoplay_is_waiting(void *session) {
    return dispatcher_is_waiting(&((Session *)session)->dispatcher, SENDER_AUTOPLAY);
}

// Of the program changes that come during a load, as when a dial is spun, only the last loads its scene.
static void follow_program(Session *session) {
    int program = session->scene.routes.program - 1;
    if (program < 0 || dispatcher_is_waiting(&session->dispatcher, SENDER_MIDI_PORT))
        return;
    session->scene.routes.program = 0;
    Value name;
    Caller caller = {.sender = SENDER_MIDI_PORT};
    Command load = midi_program_command(&session->scene, program, &name, &caller);
    if (*name.text)
        run_own(session, &load, NOW, &caller);
}

static void announce_fit(void *context, const Upload *upload) {
    cJSON *args = cJSON_CreateArray();
    if (!args)
        return;
    cJSON_AddItemToArray(args, cJSON_CreateNumber(upload->id));
    cJSON_AddItemToArray(args, cJSON_CreateString(fit_state_name(upload->state)));
    cJSON_AddItemToArray(args, cJSON_CreateNumber(upload->done));
    if (upload->state == FIT_FAILED)
        cJSON_AddItemToArray(args, cJSON_CreateString(upload->failure.message));
    scene_announce(context, "/fit/progress", args);
}

// ---- Life

// To give back a large bank's memory takes milliseconds. Each builder has a heap of its own, which would
// otherwise stay as large as its largest design needed.
static void retire(Job *job) {
    Session *session = (Session *)job;
    engine_collect(session->scene.context.engine);
    if (session->trims)
        malloc_trim(0);
}

static void retired(Job *job) {
    ((Session *)job)->is_retiring = false;
}

Session *session_create(const SceneConfig *config, Error *error) {
    Session *session = calloc(1, sizeof *session);
    if (!session || (!config->offline && !(session->builder = worker_create("belfry-build", BUILDER_THREADS,
                                                                            BUILDER_NICENESS)))) {
        free(session);
        fail_memory(error);
        return NULL;
    }
    session->retiring = (Job){retire, retired, NULL};
    session->fits.report = announce_fit;
    session->fits.context = &session->scene.context;
    dispatcher_init(&session->dispatcher, &session->scene, &session->fits, session->builder);
    if (scene_open(&session->scene, config, (CommandOutput){send_for_autoplay, autoplay_is_waiting, session},
                   error) &&
        fits_open(&session->fits, error))
        return session;
    session_destroy(session);
    return NULL;
}

void session_destroy(Session *session) {
    if (!session)
        return;
    session->scene.context.observer = NULL;
    session->scene.context.note_observer = NULL;
    fits_stop(&session->fits);
    recorder_set_halted(&session->scene.recorder, true);
    dispatcher_close(&session->dispatcher);
    worker_destroy(session->builder);
    scene_close(&session->scene);
    fits_close(&session->fits);
    free(session);
}

Scene *session_scene(Session *session) {
    return &session->scene;
}

Engine *session_engine(Session *session) {
    return session->scene.context.engine;
}

// It waits for what is being built for the old engine. Nothing can sound meanwhile in any case.
bool session_set_rate(Session *session, double rate, Error *error) {
    recorder_set_halted(&session->scene.recorder, true);
    tasks_finish(&session->dispatcher.tasks, false);
    recorder_set_halted(&session->scene.recorder, false);
    if (session->builder)
        worker_wait(session->builder);
    bool changed = scene_set_rate(&session->scene, rate, error);
    backlog_restart_syncs(&session->dispatcher.backlog);
    dispatcher_refresh(&session->dispatcher, 0, NOW);
    return changed;
}

// ---- Commands

void session_submit(Session *session, const Command *command, When when, const Caller *caller) {
    dispatcher_submit(&session->dispatcher, command, when, caller);
}

void session_begin_bundle(Session *session) {
    session->dispatcher.bundle_length = 0;
}

void session_end_bundle(Session *session) {
    dispatcher_end_bundle(&session->dispatcher);
}

Outcome session_run(Session *session, const Command *command, When when, const Caller *caller, cJSON **result,
                    Error *error) {
    return dispatcher_run(&session->dispatcher, command, when, caller, result, error);
}

bool session_is_ready(const Session *session) {
    return scene_is_ready(&session->scene.context);
}

size_t session_waiting_bytes(const Session *session, const Caller *caller) {
    const SenderLanes *lanes = &session->dispatcher.backlog.lanes;
    const Lane *lane = caller->connectionless ? NULL : lanes_find(lanes, caller->sender);
    return lane ? lane->bytes : caller->connectionless ? lanes->connectionless_bytes : 0;
}

void session_count_dropped(Session *session, uint64_t count) {
    session->dispatcher.backlog.dropped += count;
}

cJSON *session_status(Session *session) {
    return status_report(&session->scene, &session->dispatcher.backlog);
}

// ---- The loop

void session_end_turn(Session *session) {
    dispatcher_end_turn(&session->dispatcher);
}

bool session_has_work(const Session *session) {
    return lanes_have_turn(&session->dispatcher.backlog.lanes) && session_is_ready(session);
}

bool session_is_working(const Session *session) {
    return session->dispatcher.backlog.lanes.first || session->dispatcher.tasks.first;
}

static void retire_spent(Session *session) {
    if (!session->builder) {
        retire(&session->retiring);
        return;
    }
    worker_collect(session->builder);
    if (session->is_retiring)
        return;
    bool has_spent = engine_has_spent(session_engine(session));
    session->untrimmed |= has_spent || session->dispatcher.tasks.first;
    session->trims = session->untrimmed && worker_pending(session->builder) == 0 &&
                     session->announced_at - session->trimmed_at >= TRIM_SECONDS;
    if (session->trims) {
        session->trimmed_at = session->announced_at;
        session->untrimmed = false;
    }
    if ((session->is_retiring = session->trims || has_spent))
        worker_submit(session->builder, &session->retiring);
}

static void report_shedding(Session *session) {
    uint64_t shed = scene_engine_status(&session->scene).shed;
    if (shed == session->shed)
        return;
    char text[ERROR_MESSAGE_SIZE];
    snprintf(text, sizeof text, "overloaded: the %" PRIu64 " quietest voices were ended",
             shed - session->shed);
    log_lasting("warning: overloaded: the quietest voices are being ended; `shed` in /status counts them");
    scene_announce_text(&session->scene.context, "/warning", text);
    session->shed = shed;
}

void session_tick(Session *session, const DriverStatus *driver) {
    SceneContext *context = &session->scene.context;
    double now = clock_steady();
    context->driver = *driver;
    context->announcing = now - session->announced_at >= 0.9 * TICK_SECONDS;
    if (context->announcing)
        session->announced_at = now;
    if (engine_status(context->engine).sounding || engine_sent(context->engine) != session->last_sent)
        session->active_at = now;
    session->last_sent = engine_sent(context->engine);
    retire_spent(session);
    dispatcher_tick(&session->dispatcher);
    scene_tick(&session->scene);
    follow_program(session);
    fits_tick(&session->fits);
    report_shedding(session);
    backlog_answer_syncs(&session->dispatcher.backlog, context);
}

double session_tick_interval(const Session *session) {
    const Engine *engine = session->scene.context.engine;
    const Backlog *backlog = &session->dispatcher.backlog;
    bool crowded =
        command_schedule_count(&backlog->schedule) > 0 && engine_room_for_later(engine) < 2 * EVENT_RESERVE;
    bool busy = backlog->syncs || session_is_working(session) || !session_is_ready(session) || crowded;
    bool idle = session->announced_at - session->active_at > IDLE_AFTER_SECONDS &&
                engine_sent(engine) == session->last_sent;
    return busy ? BUSY_TICK_SECONDS : idle ? IDLE_TICK_SECONDS : TICK_SECONDS;
}

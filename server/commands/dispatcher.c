#include "server/commands/dispatcher.h"

#include "dsp/base/units.h"
#include "server/commands/handlers/handlers.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <stdio.h>

// A flood is served in slices of this length, between which others' notes and the ticks get in.
static const double TURN_SECONDS = 0.0005;

// Long enough to ride out most builds and the longest period, and short enough that little changes between a
// command's checks and its sound.
static const double HORIZON_SECONDS = 0.25;

enum { WHOLE_BUNDLE = READY_ROOM - EVENT_RESERVE };

static Engine *engine_of(const Dispatcher *dispatcher) {
    return dispatcher->scene->context.engine;
}

static bool is_offline(const Dispatcher *dispatcher) {
    return !dispatcher->tasks.builder;
}

static bool has_time(Dispatcher *dispatcher) {
    double now = clock_steady();
    if (dispatcher->turn_end == 0)
        dispatcher->turn_end = now + TURN_SECONDS;
    return now < dispatcher->turn_end;
}

// True if a command for that time can go to the engine now.
static bool is_near(const Dispatcher *dispatcher, When when) {
    const SceneContext *context = &dispatcher->scene->context;
    double horizon =
        fmax(HORIZON_SECONDS, 2.0 * context->driver.period / engine_config(context->engine)->rate);
    return when.type == WHEN_NOW || (engine_room_for_later(context->engine) >= EVENT_RESERVE &&
                                     scene_seconds_until(context, when) <= horizon);
}

// ---- Waiting

// Asks as if the call stood in the place of `head`, which may be the call itself.
static bool must_wait(const Dispatcher *dispatcher, const Call *call, const Call *head) {
    const Footprint *footprint = &call->parsed.footprint;
    if (call->refusal || (TAILQ_EMPTY(&dispatcher->backlog.claims) && !footprint->access.slow))
        return false;
    if (footprint->access.slow)
        return !tasks_have_room(&dispatcher->tasks, call); // it waits as a task, and leaves its lane free
    bool missing =
        call->parsed.spec && call->parsed.verb && !pools_find(&dispatcher->scene->pools, footprint->pool);
    return claims_hold_back(&dispatcher->backlog.claims,
                            &(Claimant){footprint, head->serial, call_sender(call), head->claim, missing});
}

static bool claim(Dispatcher *dispatcher, Call *call, Error *error) {
    const Footprint *footprint = &call->parsed.footprint;
    return call->claim || !footprint_needs_claim(footprint) ||
           (call->claim =
                claims_add(&dispatcher->backlog.claims, footprint, call->serial, call_sender(call))) ||
           fail_memory(error);
}

static Outcome queue(Dispatcher *dispatcher, Call *call, uint64_t lane, bool at_front, Error *error) {
    Backlog *backlog = &dispatcher->backlog;
    Call *copy = call_copy(call);
    bool queued =
        copy ? (copy->refusal || !is_near(dispatcher, copy->parsed.when) || claim(dispatcher, copy, error)) &&
                   lanes_add(&backlog->lanes, lane, copy, at_front, error)
             : fail_memory(error);
    if (copy && !queued)
        call_destroy(copy, &backlog->claims);
    backlog->dropped += !queued;
    return queued ? OUTCOME_LATER : OUTCOME_REFUSED;
}

// ---- Running

static void queue_follow_ups(Dispatcher *dispatcher, Call *follow_ups) {
    for (Call *call = follow_ups, *next; call; call = next) {
        next = call->next;
        Error error;
        call_answer(call, queue(dispatcher, call, call_sender(call), true, &error), NULL, &error);
        call_destroy(call, NULL);
    }
}

static Outcome execute(Dispatcher *dispatcher, Call *call, cJSON **result, Error *error) {
    if (call->parsed.footprint.access.slow && !is_offline(dispatcher))
        return claim(dispatcher, call, error) && tasks_add(&dispatcher->tasks, call, error) ? OUTCOME_LATER
                                                                                            : OUTCOME_REFUSED;
    Execution execution;
    Outcome outcome;
    execution_begin(&execution, &dispatcher->bindings, call);
    while ((outcome = execution_advance(&execution)) == OUTCOME_LATER)
        execution_work(&execution);
    *result = execution.request.result;
    if (outcome == OUTCOME_REFUSED)
        *error = execution.error;
    queue_follow_ups(dispatcher, execution.request.follow_ups);
    if (call->parsed.footprint.access.profile == USE_CHANGES)
        dispatcher_refresh(dispatcher, call->serial, call->parsed.when);
    return execution.request.answers_later && outcome == OUTCOME_DONE ? OUTCOME_LATER : outcome;
}

// It is checked now as far as it can be, which also designs what it will need. A slow check ends after the
// commands behind it have been scheduled, so the call takes its place first.
static Outcome schedule(Dispatcher *dispatcher, Call *call, Error *error) {
    Backlog *backlog = &dispatcher->backlog;
    claims_release(&backlog->claims, call->claim);
    call->claim = NULL;
    Call trial = *call;
    trial.trial = true;
    trial.lenient = backlog->schedule.making > 0;
    Access *access = &trial.parsed.footprint.access;
    *access = (Access){min_int(access->pool, USE_READS), min_int(access->profile, USE_READS),
                       min_int(access->scene, USE_READS), .slow = access->slow};
    bool checks_first = !access->slow || is_offline(dispatcher);
    cJSON *none = NULL;
    if (!call->scheduled_as && checks_first && execute(dispatcher, &trial, &none, error) == OUTCOME_REFUSED)
        return OUTCOME_REFUSED;
    if (!command_schedule_add(&backlog->schedule, call, error)) {
        backlog->dropped++;
        return OUTCOME_REFUSED;
    }
    if (call->scheduled_as || checks_first)
        return OUTCOME_DONE;
    Outcome outcome = execute(dispatcher, &trial, &none, error);
    claims_release(&backlog->claims, trial.claim);
    return outcome == OUTCOME_LATER ? OUTCOME_LATER : OUTCOME_DONE;
}

static void release_scheduled(Dispatcher *dispatcher, const When *up_to);

static Outcome start(Dispatcher *dispatcher, Call *call, cJSON **result, Error *error) {
    const ParsedCommand *parsed = &call->parsed;
    bool timed = parsed->when.type != WHEN_NOW;
    if (call->refusal) {
        *error = *call->refusal;
        return OUTCOME_REFUSED;
    }
    if (parsed->spec && parsed->spec->connection)
        return call->caller.configure(&call->caller, parsed->spec, &parsed->command, error) ? OUTCOME_DONE
                                                                                            : OUTCOME_REFUSED;
    if ((call->scheduled_as ? call->scheduled_as : call->serial) < dispatcher->backlog.panic_serial &&
        (parsed->footprint.access.sounds || !is_near(dispatcher, parsed->when)))
        return OUTCOME_DONE;
    if (timed && !call->scheduled_as)
        release_scheduled(dispatcher, &parsed->when);
    return is_near(dispatcher, parsed->when) ? execute(dispatcher, call, result, error)
                                             : schedule(dispatcher, call, error);
}

static void start_and_answer(Dispatcher *dispatcher, Call *call) {
    cJSON *result = NULL;
    Error error;
    Outcome outcome = start(dispatcher, call, &result, &error);
    call_answer(call, outcome, result, &error);
    call_destroy(call, &dispatcher->backlog.claims);
}

// A bundle waits whole, as far as its first slow command.
static bool lane_must_wait(const Dispatcher *dispatcher, const Call *head) {
    const Call *call = head;
    for (int i = 0; i < WHOLE_BUNDLE && !must_wait(dispatcher, call, head); i++)
        if (call->parsed.footprint.access.slow || !(call = call->next) || !call->bundled ||
            TAILQ_EMPTY(&dispatcher->backlog.claims))
            return false;
    return must_wait(dispatcher, call, head);
}

// Moves the shared lane's first bundle or command to its sender's own lane, so that it holds up no other.
static void step_aside(Dispatcher *dispatcher, Lane *shared) {
    SenderLanes *lanes = &dispatcher->backlog.lanes;
    for (bool more = true; more;) {
        more = shared->first->next && shared->first->next->bundled;
        Call *call = lanes_take(lanes, shared);
        Error error;
        if (lanes_add(lanes, call_sender(call), call, false, &error)) {
            lanes_find(lanes, call_sender(call))->was_blocked = true;
        } else {
            dispatcher->backlog.dropped++;
            call_answer(call, OUTCOME_REFUSED, NULL, &error);
            call_destroy(call, &dispatcher->backlog.claims);
        }
    }
}

// Runs the lane's first bundle or command.
static void run_lane(Dispatcher *dispatcher, Lane *lane) {
    SenderLanes *lanes = &dispatcher->backlog.lanes;
    uint64_t sender = lane->sender;
    bool waits = lane_must_wait(dispatcher, lane->first);
    if (sender == SHARED_LANE && (waits || lanes_find(lanes, call_sender(lane->first)))) {
        step_aside(dispatcher, lane);
        return;
    }
    if (waits) {
        lane->blocked = lane->was_blocked = true;
        return;
    }
    engine_begin_batch(engine_of(dispatcher));
    const Call *next;
    do
        start_and_answer(dispatcher, lanes_take(lanes, lane));
    while ((lane = lanes_find(lanes, sender)) && (next = lane->first)->bundled &&
           engine_room(engine_of(dispatcher)) > EVENT_RESERVE &&
           (next->parsed.footprint.access.plays || next->parsed.footprint.access.sounds ||
            has_time(dispatcher)) &&
           !must_wait(dispatcher, next, next));
    engine_end_batch(engine_of(dispatcher));
}

static void run_lanes(Dispatcher *dispatcher) {
    SenderLanes *lanes = &dispatcher->backlog.lanes;
    while (lanes_have_turn(lanes) &&
           (is_offline(dispatcher) || (scene_is_ready(&dispatcher->scene->context) && has_time(dispatcher))))
        run_lane(dispatcher, lanes_turn(lanes));
}

// With `paced` it also waits for room in the engine's queue, and for its turn.
static Outcome admit(Dispatcher *dispatcher, Call *call, bool paced, cJSON **result, Error *error) {
    SenderLanes *lanes = &dispatcher->backlog.lanes;
    uint64_t lane = call->caller.connectionless ? SHARED_LANE : call_sender(call);
    bool behind =
        lanes_find(lanes, lane) || lanes_find(lanes, call_sender(call)) || must_wait(dispatcher, call, call);
    bool urgent = call->parsed.footprint.access.urgent && !call->refusal &&
                  scene_seconds_until(&dispatcher->scene->context, call->parsed.when) <= 0;
    bool has_turn = !paced || (dispatcher->bundle_length < 0 && scene_is_ready(&dispatcher->scene->context) &&
                               has_time(dispatcher));
    if (!behind && (has_turn || (urgent && call->parsed.spec))) {
        Outcome outcome = start(dispatcher, call, result, error);
        claims_release(&dispatcher->backlog.claims, call->claim);
        return outcome;
    }
    // A panic does not wait. It also keeps its place in the lane, to undo what it overtook.
    if (urgent) {
        Call early = {.parsed = {call->parsed.command, .spec = command_named("/panic")},
                      .caller = call->caller,
                      .serial = call->serial};
        execute(dispatcher, &early, result, error);
    }
    return queue(dispatcher, call, lane, false, error);
}

// Runs the commands whose time is near. Given a time, it runs only those that must come before one for then.
static void release_scheduled(Dispatcher *dispatcher, const When *up_to) {
    Backlog *backlog = &dispatcher->backlog;
    for (WhenType type = WHEN_TIME; type <= WHEN_FRAME; type++)
        for (const Call *first; (first = command_schedule_first(&backlog->schedule, type)) &&
                                (!up_to || (up_to->type == type && first->parsed.when.at <= up_to->at)) &&
                                is_near(dispatcher, first->parsed.when);) {
            Call *call = command_schedule_take(&backlog->schedule, type);
            cJSON *result = NULL;
            Error error;
            call->serial = ++dispatcher->serial;
            Outcome outcome = admit(dispatcher, call, false, &result, &error);
            call_answer(call, outcome, result, &error);
            call->claim = NULL;
            call_destroy(call, NULL);
            if (is_offline(dispatcher))
                run_lanes(dispatcher);
        }
}

// ---- Arriving

// The call borrows from `command` and `refusal`.
static Call receive(Dispatcher *dispatcher, const Command *command, When when, const Caller *caller,
                    Error *refusal) {
    const Engine *engine = engine_of(dispatcher);
    CommandClock clock = {is_offline(dispatcher) ? 0 : clock_wall(), (double)engine_status(engine).frame,
                          engine_config(engine)->rate};
    Call call = {.sent = *command, .caller = *caller, .serial = ++dispatcher->serial};
    const CommandSpec *spec = NULL;
    if (!command_parse(command, when, &clock, &call.parsed, refusal) ||
        ((spec = call.parsed.spec) && spec->connection && !caller->configure &&
         !fail(refusal, "this command concerns a connection, and cannot be scheduled or scored")))
        call.refusal = refusal;
    if (spec && spec->in_render && is_offline(dispatcher) && !caller->may_write) {
        call.parsed.spec = command_named(spec->in_render);
        call.parsed.command.count = min_int(call.parsed.command.count, command_arg_count(call.parsed.spec));
    }
    return call;
}

Outcome dispatcher_run(Dispatcher *dispatcher, const Command *command, When when, const Caller *caller,
                       cJSON **result, Error *error) {
    Error refusal;
    Call call = receive(dispatcher, command, when, caller, &refusal);
    *result = NULL;
    Outcome outcome = admit(dispatcher, &call, false, result, error);
    if (is_offline(dispatcher))
        run_lanes(dispatcher);
    return outcome;
}

void dispatcher_submit(Dispatcher *dispatcher, const Command *command, When when, const Caller *caller) {
    Error refusal, error;
    cJSON *result = NULL;
    Call call = receive(dispatcher, command, when, caller, &refusal);
    call.bundled = dispatcher->bundle_length >= 0 && dispatcher->bundle_length++ > 0;
    Outcome outcome = admit(dispatcher, &call, true, &result, &error);
    call_answer(&call, outcome, result, &error);
}

void dispatcher_end_bundle(Dispatcher *dispatcher) {
    dispatcher->bundle_length = -1;
    run_lanes(dispatcher);
}

void dispatcher_end_turn(Dispatcher *dispatcher) {
    dispatcher->turn_end = 0;
    run_lanes(dispatcher);
    dispatcher->turn_end = 0;
}

// ---- The server's own commands

// `pool` is empty for the room.
static void refresh(Dispatcher *dispatcher, Staleness *stale, const char *pool, uint64_t serial, When when) {
    while (stale->aspects && !stale->asked) {
        const CommandSpec *spec = !*pool                        ? &room_refresh_spec
                                  : stale->aspects & NEW_ENGINE ? &pool_rebuild_spec
                                                                : &pool_refresh_spec;
        char address[MAX_POOL_NAME + 8];
        int verb = *pool ? snprintf(address, sizeof address, "/pool/%s/", pool) : 0;
        Command command = {*pool ? address : spec->address, NULL, 0};
        Call call = {command,
                     {command, when, spec, verb, {.access = spec->access}},
                     .caller.sender = SENDER_SERVER,
                     .serial = serial};
        footprint_name_pool(&call.parsed.footprint, pool);
        cJSON *none;
        Error error;
        stale->asked = true;
        if (execute(dispatcher, &call, &none, &error) == OUTCOME_REFUSED && stale->asked) {
            *stale = (Staleness){0};
            log_line("%s is out of date: %s", command.address, error.message);
        }
        claims_release(&dispatcher->backlog.claims, call.claim);
    }
}

void dispatcher_refresh(Dispatcher *dispatcher, uint64_t serial, When when) {
    const Pools *pools = &dispatcher->scene->pools;
    for (int i = 0; i < pools->count; i++)
        refresh(dispatcher, &pools->items[i]->stale, pools->items[i]->setup.name, serial, when);
    refresh(dispatcher, &dispatcher->scene->room.stale, "", serial, when);
}

static void task_ended(void *context, const Call *call, Outcome outcome) {
    Dispatcher *dispatcher = context;
    if (call->trial && outcome == OUTCOME_REFUSED)
        command_schedule_discard(&dispatcher->backlog.schedule, call->serial, call->serial);
    dispatcher_refresh(dispatcher, call->serial, (When){WHEN_NOW, 0});
}

void dispatcher_tick(Dispatcher *dispatcher) {
    tasks_tick(&dispatcher->tasks);
    lanes_wake(&dispatcher->backlog.lanes);
    dispatcher_end_turn(dispatcher);
    release_scheduled(dispatcher, NULL);
}

bool dispatcher_is_waiting(const Dispatcher *dispatcher, uint64_t sender) {
    const Claimant note = {&(Footprint){.access.plays = true}, dispatcher->serial, sender, NULL, false};
    return lanes_find(&dispatcher->backlog.lanes, sender) ||
           claims_hold_back(&dispatcher->backlog.claims, &note);
}

void dispatcher_init(Dispatcher *dispatcher, Scene *scene, Fits *fits, Worker *builder) {
    *dispatcher =
        (Dispatcher){.tasks = {&dispatcher->bindings, builder, .ended = task_ended, .context = dispatcher},
                     .scene = scene,
                     .bundle_length = -1};
    TAILQ_INIT(&dispatcher->backlog.claims);
    bindings_init(&dispatcher->bindings, (Services){scene, &dispatcher->backlog, fits});
}

void dispatcher_close(Dispatcher *dispatcher) {
    backlog_cancel(&dispatcher->backlog);
    tasks_finish(&dispatcher->tasks, true);
}

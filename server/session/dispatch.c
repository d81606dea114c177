// From an address to the handlers that serve it, now or later.
#include "server/session/pools/live_pool.h"

#include "protocol/commands/pattern.h"
#include "protocol/commands/suggest.h"
#include "protocol/text/names.h"
#include "protocol/text/text.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_PREFIXES = 8 }; // /at, /after and /at-frame before one command

typedef struct {
    const Binding *binding;
    LivePool *pool;
    int param;
} Target;

typedef struct {
    Session *session;
    const Command *command;
    When when;
    const Caller *caller;
    bool trial; // it only checks
    cJSON *result;
    bool later;
} Call;

static bool serve(Call *call, const Target *target, Error *error) {
    const Binding *binding = target->binding;
    const Command *command = call->command;
    if (!command_check(binding->spec, command, error))
        return false;
    if (binding->spec->writes && !call->caller->may_write)
        return fail_as(error, ERROR_FORBIDDEN, "this sender may play, but may not write or delete files");
    if (command_is_button_release(binding->spec, command))
        return true;
    Request request = {.session = call->session,
                       .state = binding->state,
                       .caller = call->caller,
                       .spec = binding->spec,
                       .address = command->address,
                       .args = command->args,
                       .count = command_arg_count(binding->spec) ? command->count : 0,
                       .pool = target->pool,
                       .param = target->param,
                       .when = call->when,
                       .trial = call->trial};
    if (call->trial)
        return !binding->handler->check || binding->handler->check(&request, error);
    if (!binding->spec->reply && engine_room(call->session->engine) < EVENT_RESERVE &&
        strcmp(binding->spec->address, "/panic") != 0) {
        call->session->earlier.dropped++;
        return fail_as(error, ERROR_LIMIT, "commands are coming faster than the audio takes them");
    }
    bool served = binding->handler->run(&request, error);
    call->result = request.result;
    call->later = request.later;
    return served;
}

// ---- Plain addresses

// `key` is an address, or a pool's verb: only an address starts with a slash.
static const Binding *binding_for(const Session *session, const char *key) {
    for (const Binding *binding = session->bindings; binding < session->bindings + session->binding_count;
         binding++)
        if (strcmp(binding->verb ? binding->verb : binding->spec->address, key) == 0)
            return binding;
    return NULL;
}

static bool find_pool_target(Session *session, When when, const char *name, const char *verb, Target *target,
                             Error *error) {
    int length = (int)(verb - 1 - name);
    char copy[MAX_NAME_CHARACTERS];
    *(char *)mempcpy(copy, name, min_int(length, sizeof copy - 1)) = '\0';
    const Binding *named = binding_for(session, verb);
    bool plays = !named || named->part == &playing_part;
    if (!(plays && (target->pool = pools_find_departing(session, copy, when))) &&
        !(target->pool = session_find_pool(session, copy)))
        return fail_missing_pool(session, copy, error);
    target->param = param_find(live_pool_params(target->pool), verb);
    if (*verb != '/' && strcmp(verb, "PARAM") != 0)
        target->binding = binding_for(session, target->param >= 0 ? "PARAM" : verb);
    return target->binding || fail_unknown_verb(copy, verb, live_pool_params(target->pool), error);
}

static bool find_target(Session *session, When when, const char *address, Target *target, Error *error) {
    static const char POOL[] = "/pool/";
    *target = (Target){.param = -1};
    const char *name = strncmp(address, POOL, strlen(POOL)) == 0 ? address + strlen(POOL) : NULL;
    const char *slash = name ? strchr(name, '/') : NULL;
    if (slash)
        return find_pool_target(session, when, name, slash + 1, target, error);
    if ((target->binding = binding_for(session, address)))
        return true;
    if (command_named(address))
        return fail(error, "this command concerns a connection, and cannot be scheduled or scored");
    return fail_unknown_address(address, error);
}

// ---- Patterns

static bool patterns_reach(const Binding *binding) {
    return !binding->spec->reply && !binding->spec->writes && !binding->spec->exact;
}

static bool serve_pool_matches(Call *call, LivePool *pool, const char *verb, int *count, Error *error) {
    const Session *session = call->session;
    for (const Binding *binding = session->bindings; binding < session->bindings + session->binding_count;
         binding++) {
        if (!binding->verb || !patterns_reach(binding) || !live_pool_takes(pool, binding->verb) ||
            (pool->departs.type != WHEN_NOW && binding->part != &playing_part))
            continue;
        bool is_param = strcmp(binding->verb, "PARAM") == 0;
        for (int i = 0; i < (is_param ? param_count(live_pool_params(pool)) : 1); i++) {
            const char *name = is_param ? param_spec(live_pool_params(pool), i)->name : binding->verb;
            if (!pattern_matches_part(verb, name))
                continue;
            ++*count;
            if (!serve(call, &(Target){binding, pool, is_param ? i : -1}, error))
                return fail_at(error, "/pool/%s/%s", pool->setup.name, name);
        }
    }
    return true;
}

static bool serve_pools(Call *call, const char *name, const char *verb, int *count, Error *error) {
    Session *session = call->session;
    for (int i = 0; i < session->departing_count + session->pool_count; i++) {
        bool departing = i < session->departing_count;
        LivePool *pool = departing ? session->departing[i] : session->pools[i - session->departing_count];
        if (pattern_matches_part(name, pool->setup.name) &&
            pools_find_departing(session, pool->setup.name, call->when) == (departing ? pool : NULL) &&
            !serve_pool_matches(call, pool, verb, count, error))
            return false;
    }
    return true;
}

static bool serve_matches(Call *call, int *count, Error *error) {
    const Session *session = call->session;
    const char *pattern = call->command->address;
    const char *name = strchr(pattern + 1, '/');
    const char *verb = name ? strchr(name + 1, '/') : NULL;
    if (verb && !strchr(verb + 1, '/') && pattern_matches_part(pattern + 1, "pool") &&
        !serve_pools(call, name + 1, verb + 1, count, error))
        return false;
    for (const Binding *binding = session->bindings; binding < session->bindings + session->binding_count;
         binding++)
        if (!binding->verb && patterns_reach(binding) && pattern_matches(pattern, binding->spec->address)) {
            ++*count;
            if (!serve(call, &(Target){binding, NULL, -1}, error))
                return fail_at(error, "%s", binding->spec->address);
        }
    return true;
}

// All matches are checked first, so that a refusal changes nothing.
static bool serve_pattern(Call *call, Error *error) {
    Call trial = *call;
    trial.trial = true;
    int count = 0;
    if (!serve_matches(&trial, &count, error))
        return false;
    if (count == 0)
        return fail_as(error, ERROR_UNKNOWN_ADDRESS, "the pattern matches no address");
    const Engine *engine = call->session->engine;
    if (call->trial)
        return true;
    if (count > (call->when.type == WHEN_NOW ? engine_room(engine) : engine_room_for_later(engine)))
        return fail_as(error, ERROR_LIMIT, "the pattern matches %d addresses, which is too many at once",
                       count);
    return serve_matches(call, &count, error);
}

static bool serve_all(Call *call, Error *error) {
    if (pattern_has_wildcards(call->command->address))
        return serve_pattern(call, error);
    Target target;
    return find_target(call->session, call->when, call->command->address, &target, error) &&
           serve(call, &target, error);
}

Outcome session_dispatch(Session *session, const Command *command, When when, const Caller *caller,
                         cJSON **result, Error *error) {
    Call call = {session, command, when, caller, .trial = false};
    if (!serve_all(&call, error)) {
        cJSON_Delete(call.result);
        return OUTCOME_REFUSED;
    }
    *result = call.result;
    return call.later ? OUTCOME_LATER : OUTCOME_DONE;
}

// ---- Time

static bool check_address(const char *address, Error *error) {
    size_t size = strnlen(address, MAX_ADDRESS_BYTES + 1);
    if (size > MAX_ADDRESS_BYTES)
        return fail_as(error, ERROR_LIMIT, "an address has at most %d bytes", MAX_ADDRESS_BYTES);
    if (*address != '/')
        return fail_unknown_address(address, error);
    return text_is_utf8(address, size) || fail_as(error, ERROR_UNKNOWN_ADDRESS, "the address is not UTF-8");
}

static When add_seconds(const Session *session, When when, double seconds) {
    if (when.type == WHEN_NOW && !session->offline)
        return (When){WHEN_TIME, clock_wall() + seconds};
    if (when.type == WHEN_TIME)
        return (When){WHEN_TIME, when.at + seconds};
    double from = when.type == WHEN_FRAME ? when.at : (double)engine_status(session->engine).frame;
    return (When){WHEN_FRAME, from + round(seconds * engine_config(session->engine)->rate)};
}

// Takes /at, /after and /at-frame off the front of a command, into its time.
static bool unwrap(const Session *session, Command *command, When *when, Error *error) {
    for (int depth = 0; depth <= MAX_PREFIXES; depth++) {
        if (!check_address(command->address, error))
            return false;
        const Binding *binding = command->address[1] == 'a' ? binding_for(session, command->address) : NULL;
        if (!binding || binding->handler)
            return true;
        if (!command_check(binding->spec, command, error))
            return false;
        double number = command->args[0].number;
        if (strcmp(command->address, "/after") == 0)
            *when = add_seconds(session, *when, number);
        else
            *when = (When){strcmp(command->address, "/at") == 0 ? WHEN_TIME : WHEN_FRAME, number};
        if (when->type == WHEN_TIME && session->offline)
            return fail(error, "a render has no time of day: use /after or /at-frame");
        *command = (Command){command->args[1].text, command->args + 2, command->count - 2};
    }
    return fail_as(error, ERROR_LIMIT, "a command can be given a time at most %d times", MAX_PREFIXES);
}

// What is missing now may have been made by then, and a pool may be of another kind.
static bool check_for_later(Call *call, Error *error) {
    return serve_all(call, error) ||
           (call->session->later.reshaping > 0 &&
            (error->kind == ERROR_MISSING || strncmp(call->command->address, "/pool/", 6) == 0));
}

Outcome session_run(Session *session, const Command *command, When when, const Caller *caller, cJSON **result,
                    Error *error) {
    *result = NULL;
    Command inner = *command;
    if (!unwrap(session, &inner, &when, error))
        return OUTCOME_REFUSED;
    // A render leaves the store as it was, so that the next one sounds the same.
    if (session->offline && !caller->may_write && strcmp(inner.address, "/profiles/put") == 0)
        inner = (Command){"/profiles/preview", inner.args, min_int(inner.count, 2)};
    if (when.type != WHEN_NOW) {
        later_release(session, &when);
        if (!later_is_near(session, when)) {
            Call trial = {session, &inner, when, caller, .trial = true};
            bool held = check_for_later(&trial, error) && later_hold(session, &inner, when, caller, error);
            return held ? OUTCOME_DONE : OUTCOME_REFUSED;
        }
    }
    return session_dispatch(session, &inner, when, caller, result, error);
}

static void log_refusal(const Caller *caller, const char *address, const cJSON *result, const Error *error) {
    (void)caller, (void)result;
    if (error && error->kind != ERROR_CANCELLED)
        log_lasting("%s: %s", address, error->message);
}

bool session_run_own(Session *session, const Command *command, When when) {
    return session_run_own_midi(session, command, when, 0);
}

bool session_run_own_midi(Session *session, const Command *command, When when, uint8_t sender) {
    Caller caller = {.answer = log_refusal, .midi_sender = sender};
    cJSON *result;
    Error error;
    bool refused = session_run(session, command, when, &caller, &result, &error) == OUTCOME_REFUSED;
    if (refused)
        log_refusal(&caller, command->address, NULL, &error);
    cJSON_Delete(result);
    return !refused;
}

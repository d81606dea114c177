#include "server/commands/execution.h"

#include "dsp/base/units.h"
#include "protocol/commands/pattern.h"
#include "protocol/commands/suggest.h"
#include "server/commands/handlers/handlers.h"

#include <stdio.h>
#include <string.h>

static const Handler *const GROUPS[] = {note_handlers,    pool_handlers,  output_handlers, room_handlers,
                                        profile_handlers, scene_handlers, midi_handlers,   fit_handlers,
                                        song_handlers,    auto_handlers,  record_handlers, daemon_handlers};

void bindings_init(Bindings *bindings, Services services) {
    *bindings = (Bindings){services,
                           3,
                           {{&pool_refresh_spec, &pool_refresh_handler},
                            {&pool_rebuild_spec, &pool_refresh_handler},
                            {&room_refresh_spec, &room_refresh_handler}}};
    for (int i = 0; i < COUNT_OF(GROUPS); i++)
        for (const Handler *handler = GROUPS[i]; handler->address; handler++) {
            const CommandSpec *spec = command_named(handler->address);
            if (!spec || bindings->count == MAX_BINDINGS)
                abort(); // a fault in the program, which every test would meet
            bindings->items[bindings->count++] = (Binding){spec, handler};
        }
}

// ---- Targets

static bool find_target(const Bindings *bindings, const ParsedCommand *parsed, Target *target, Error *error) {
    *target = (Target){bindings->items, NULL, -1};
    while (target->binding->spec != parsed->spec)
        target->binding++;
    if (!parsed->verb)
        return true;
    const Pools *pools = &bindings->services.scene->pools;
    const char *name = strchr(parsed->command.address + 1, '/') + 1;
    const char *verb = parsed->command.address + parsed->verb;
    char copy[MAX_ADDRESS_BYTES];
    *(char *)mempcpy(copy, name, verb - 1 - name) = '\0';
    target->pool = parsed->spec->access.plays ? pools_find_departing(pools, copy, parsed->when) : NULL;
    if (!target->pool && !(target->pool = pools_require(pools, copy, error)))
        return false;
    const ParamSet *params = live_pool_params(target->pool);
    return !command_is_param(parsed->spec) || (target->param = param_find(params, verb)) >= 0 ||
           fail_unknown_verb(copy, verb, params, error);
}

static bool add_match(Execution *execution, Target target) {
    enum { CHUNK = 256 };
    if (execution->count % CHUNK == 0) {
        Target *grown = reallocarray(execution->matches, execution->count + CHUNK, sizeof *grown);
        if (!grown)
            return fail_memory(&execution->error);
        execution->matches = grown;
    }
    execution->matches[execution->count++] = target;
    return true;
}

static bool match_in_pool(Execution *execution, const ParsedCommand *pattern, const Binding *binding,
                          LivePool *pool) {
    const ParamSet *params = live_pool_params(pool);
    if (!command_is_param(binding->spec))
        return !live_pool_has(pool, binding->spec->needs) ||
               add_match(execution, (Target){binding, pool, -1});
    for (int i = 0; i < param_count(params); i++)
        if (pattern_matches_part(pattern->command.address + pattern->verb, param_spec(params, i)->name) &&
            !add_match(execution, (Target){binding, pool, i}))
            return false;
    return true;
}

static bool find_matches(Execution *execution, const ParsedCommand *pattern) {
    const Bindings *bindings = execution->bindings;
    const Pools *pools = &bindings->services.scene->pools;
    const Binding *items[MAX_BINDINGS];
    int count = 0;
    for (const Binding *binding = bindings->items; binding < bindings->items + bindings->count; binding++)
        if (command_pattern_reaches(pattern, binding->spec))
            items[count++] = binding;
    // A pool that is leaving could be gone before a slow command had ended.
    int departing = pattern->footprint.access.slow ? 0 : pools->departing_count;
    for (int i = 0; pattern->verb && i < departing + pools->count; i++) {
        LivePool *pool = i < departing ? pools->departing[i] : pools->items[i - departing];
        if (!command_pattern_reaches_pool(pattern, pool->setup.name) ||
            (departing &&
             pools_find_departing(pools, pool->setup.name, pattern->when) != (i < departing ? pool : NULL)))
            continue;
        for (int k = 0; k < count; k++)
            if (command_verb(items[k]->spec) && (i >= departing || items[k]->spec->access.plays) &&
                !match_in_pool(execution, pattern, items[k], pool))
                return false;
    }
    for (int k = 0; k < count; k++)
        if (!command_verb(items[k]->spec) && !add_match(execution, (Target){items[k], NULL, -1}))
            return false;
    return execution->count > 0 ||
           fail_as(&execution->error, ERROR_UNKNOWN_ADDRESS, "the pattern matches no address");
}

void execution_begin(Execution *execution, const Bindings *bindings, const Call *call) {
    // The error and the remarks are large, and most commands are notes that need neither.
    memset(execution, 0, offsetof(Execution, error));
    execution->remarks.count = 0;
    execution->bindings = bindings;
    execution->request.call = call;
    execution->at = -1;
    execution->count = call->parsed.spec != NULL;
    execution->checking = !call->parsed.spec && !call->trial;
    execution->failed =
        !(call->parsed.spec ? find_target(bindings, &call->parsed, &execution->only, &execution->error)
                            : find_matches(execution, &call->parsed));
}

// ---- Steps

// A parameter's change is announced by its pool, whoever made it.
static void tell_of_note(const Request *request) {
    const SceneContext *context = &request->scene->context;
    const CommandSpec *spec = request->spec;
    bool is_note = request->pool && spec->access.plays && !command_is_param(spec);
    if (!context->note_observer || request->trial || !(is_note || spec->access.urgent))
        return;
    char address[MAX_ADDRESS_BYTES];
    if (is_note)
        snprintf(address, sizeof address, "/pool/%s/%s", request->pool->setup.name, command_verb(spec));
    context->note_observer(context->note_observer_context,
                           &(Command){is_note ? address : spec->address, request->args, request->count},
                           request->when);
}

static bool first_step(Execution *execution, const Target *target, Error *error) {
    const Services *services = &execution->bindings->services;
    const Call *call = execution->request.call;
    const Command *command = &call->parsed.command;
    const CommandSpec *spec = target->binding->spec;
    const Handler *handler = target->binding->handler;
    bool trial = call->trial || execution->checking;
    if (!command_check(spec, command, error))
        return false;
    if (spec->writes && !call->caller.may_write)
        return fail_as(error, ERROR_FORBIDDEN, "this sender may play, but may not write or delete files");
    if (command_is_button_release(spec, command) || (trial && !handler->checks))
        return true;
    if (!trial && !spec->reply && !spec->access.urgent &&
        engine_room(services->scene->context.engine) < EVENT_RESERVE) {
        services->backlog->dropped++;
        return fail_as(error, ERROR_LIMIT, "commands are coming faster than the audio takes them");
    }
    execution->request = (Request){services->scene,
                                   services->backlog,
                                   services->fits,
                                   call,
                                   spec,
                                   command->args,
                                   spec->args->name ? command->count : 0,
                                   target->pool,
                                   target->param,
                                   handler->variant,
                                   trial,
                                   call->parsed.when,
                                   .work = handler->work,
                                   .then = handler->then,
                                   .remarks = &execution->remarks};
    if (handler->run && !handler->run(&execution->request, error))
        return false;
    tell_of_note(&execution->request);
    return true;
}

static bool check_room(const Execution *execution, Error *error) {
    const Engine *engine = execution->bindings->services.scene->context.engine;
    bool now = execution->request.call->parsed.when.type == WHEN_NOW;
    return execution->count <= (now ? engine_room(engine) : engine_room_for_later(engine)) ||
           fail_as(error, ERROR_LIMIT, "the pattern matches %d addresses, which is too many at once",
                   execution->count);
}

static void end_request(Execution *execution) {
    Request *request = &execution->request;
    if (request->release)
        request->release(request->data);
    free(request->data);
    request->data = NULL;
    request->release = NULL;
    for (int i = 0; i < execution->remarks.count; i++)
        scene_warn(&request->scene->context, execution->remarks.lines[i]);
    execution->remarks.count = 0;
}

static void name_match(const Target *target, Error *error) {
    const CommandSpec *spec = target->binding->spec;
    if (!target->pool)
        error_add_place(error, "%s", spec->address);
    else
        error_add_place(error, "/pool/%s/%s", target->pool->setup.name,
                        target->param < 0 ? command_verb(spec)
                                          : param_spec(live_pool_params(target->pool), target->param)->name);
}

// False once there is no further target.
static bool next_target(Execution *execution) {
    end_request(execution);
    if (++execution->at == execution->count && execution->checking) {
        execution->checking = false;
        execution->failed = !check_room(execution, &execution->error);
        execution->at = -1;
        return true;
    }
    if (execution->at == execution->count)
        return false;
    const Target *target = execution->matches ? &execution->matches[execution->at] : &execution->only;
    execution->failed = !first_step(execution, target, &execution->error);
    return true;
}

Outcome execution_advance(Execution *execution) {
    Request *request = &execution->request;
    while (!execution->failed) {
        Step *then = request->then;
        if (request->work)
            return OUTCOME_LATER;
        request->then = NULL;
        if (then)
            execution->failed = !then(request, &execution->error);
        else if (!next_target(execution))
            break;
    }
    if (execution->failed && execution->matches && execution->at >= 0)
        name_match(&execution->matches[execution->at], &execution->error);
    end_request(execution);
    free(execution->matches);
    if (!execution->failed)
        return OUTCOME_DONE;
    cJSON_Delete(request->result);
    request->result = NULL;
    const Call *call = request->call;
    return call->trial && call->lenient && (execution->error.kind == ERROR_MISSING || call->parsed.verb)
               ? OUTCOME_DONE
               : OUTCOME_REFUSED;
}

void execution_work(Execution *execution) {
    Step *work = execution->request.work;
    execution->request.work = NULL;
    execution->failed = !work(&execution->request, &execution->error);
}

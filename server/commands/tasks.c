#include "server/commands/tasks.h"

enum { MAX_TASKS = 64, MAX_TASK_BYTES = 32 << 20 };

typedef enum { TASK_WAITING, TASK_WORKING, TASK_READY, TASK_ENDED } TaskState;

struct Task {
    Job job;
    Task *next;
    Call *call;
    TaskState state;
    Worker *worker;  // while it works
    Outcome outcome; // once it has ended
    Execution execution;
};

bool tasks_have_room(const Tasks *tasks, const Call *call) {
    return tasks->count == 0 || (tasks->count < MAX_TASKS && tasks->bytes + call->size <= MAX_TASK_BYTES);
}

static void work(Job *job) {
    execution_work(&((Task *)job)->execution);
}

static void worked(Job *job) {
    ((Task *)job)->state = TASK_READY;
}

static void advance(Tasks *tasks, Task *task) {
    Request *request = &task->execution.request;
    Engine *engine = tasks->bindings->services.scene->context.engine;
    if (engine_room_for_later(engine) < EVENT_RESERVE)
        request->when = (When){WHEN_NOW, 0};
    engine_begin_batch(engine);
    task->outcome = execution_advance(&task->execution);
    engine_end_batch(engine);
    task->state = task->outcome == OUTCOME_LATER ? TASK_WORKING : TASK_ENDED;
    if (task->state == TASK_WORKING)
        worker_submit(task->worker = request->worker ? request->worker : tasks->builder, &task->job);
}

static bool engine_has_room(const Tasks *tasks) {
    return engine_room(tasks->bindings->services.scene->context.engine) >= EVENT_RESERVE;
}

static void try_to_begin(Tasks *tasks, Task *task) {
    Call *call = task->call;
    Claimant claimant = {&call->parsed.footprint, call->serial, call_sender(call), call->claim, false};
    if (claims_hold_back(&tasks->bindings->services.backlog->claims, &claimant))
        return;
    if (call->claim)
        call->claim->begun = true;
    execution_begin(&task->execution, tasks->bindings, call);
    advance(tasks, task);
}

bool tasks_add(Tasks *tasks, Call *call, Error *error) {
    Task *task = calloc(1, sizeof *task);
    if (!task || !(task->call = call_copy(call))) {
        free(task);
        return fail_memory(error);
    }
    task->job = (Job){work, worked, NULL};
    Task **link = &tasks->first;
    while (*link)
        link = &(*link)->next;
    *link = task;
    tasks->count++;
    tasks->bytes += task->call->size;
    if (engine_has_room(tasks))
        try_to_begin(tasks, task);
    return true;
}

static void end(Tasks *tasks, Task **link) {
    Task *task = *link;
    *link = task->next;
    tasks->count--;
    tasks->bytes -= task->call->size;
    call_answer(task->call, task->outcome, task->execution.request.result, &task->execution.error);
    tasks->ended(tasks->context, task->call, task->outcome);
    call_destroy(task->call, &tasks->bindings->services.backlog->claims);
    free(task);
}

// With `hurry`, it waits for the workers and not for the engine, which is then not running.
static void step_all(Tasks *tasks, bool hurry, bool begin) {
    for (Task **link = &tasks->first; *link;) {
        Task *task = *link;
        bool may_step = hurry || engine_has_room(tasks);
        // One with no claim uses nothing of the scene, and may stand behind a fit of many minutes.
        if (hurry && !begin && !task->call->claim) {
            link = &task->next;
            continue;
        }
        if (task->state == TASK_WAITING && begin && may_step)
            try_to_begin(tasks, task);
        if (task->state == TASK_WORKING)
            (hurry ? worker_wait : worker_collect)(task->worker);
        if (task->state == TASK_READY && may_step)
            advance(tasks, task);
        if (task->state == TASK_ENDED)
            end(tasks, link);
        else if (!hurry || task->state == TASK_WAITING)
            link = &task->next;
    }
}

void tasks_tick(Tasks *tasks) {
    step_all(tasks, false, true);
}

void tasks_finish(Tasks *tasks, bool all) {
    do
        step_all(tasks, true, all);
    while (all && tasks->first);
}

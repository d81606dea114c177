// Starting and stopping the recorder, and the takes that it has made.
#include "server/commands/handlers/handlers.h"

#include "protocol/json/member.h"
#include "server/scene/live_take.h"

#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    Recorder *recorder;
    LiveTake *take;
} Hold;

static const Store *store_of(const Request *request) {
    return &request->scene->library.store;
}

static LiveTake *take_of(const Request *request) {
    return ((Hold *)request->data)->take;
}

static void let_go(void *data) {
    Hold *hold = data;
    recorder_let_go(hold->recorder, hold->take);
}

static Hold *make_hold(Request *request, Error *error) {
    Hold *hold = request_allocate(request, sizeof *hold, let_go, error);
    if (hold)
        hold->recorder = &request->scene->recorder;
    return hold;
}

// ---- Starting

static bool open_take(Request *request, Error *error) {
    return live_take_open(take_of(request), store_of(request), error);
}

static bool commit(Request *request, Error *error) {
    (void)error;
    recorder_start(&request->scene->recorder, take_of(request), request->when);
    return true;
}

static bool start(Request *request, Error *error) {
    const char *name = request->args[0].text;
    if (request->scene->context.offline)
        return fail(error, "only the daemon records; a render goes to its own file");
    if (!store_check_name(name, error))
        return false;
    if (request->trial)
        return true;
    Hold *hold = make_hold(request, error);
    if (!hold || !(hold->take = recorder_prepare(hold->recorder, name, error)))
        return false;
    request->worker = hold->take->worker;
    return request_continue(request, open_take, commit);
}

// ---- Stopping

// On the take's own worker, and so after the file is closed.
static bool check_file(Request *request, Error *error) {
    const LiveTake *take = take_of(request);
    *error = take->failure;
    return !take->failed || fail_at(error, "the take \"%s\" ended after %.1f s", take->name, take->seconds);
}

// Notes and the next take need not wait for the disk.
static bool stop(Request *request, Error *error) {
    Hold *hold = make_hold(request, error);
    if (!hold || !recorder_stop(hold->recorder, request->when, &hold->take, error))
        return false;
    if (!hold->take)
        return true;
    request->call->claim->footprint.access.recorder = USE_NONE;
    request->worker = hold->take->worker;
    return request_continue(request, check_file, NULL);
}

// ---- Takes

static void describe(const Store *store, const char *name, cJSON *list) {
    char path[PATH_MAX];
    Error ignored;
    struct stat status;
    TakeFile file = {.descriptor = store_find(store, SHELF_TAKES, name, path, NULL, &ignored)
                                       ? take_file_open(path, &ignored)
                                       : -1};
    if (file.descriptor < 0)
        return;
    cJSON *entry = json_append_object(list);
    cJSON_AddStringToObject(entry, "name", name);
    if (fstat(file.descriptor, &status) == 0) {
        cJSON_AddNumberToObject(entry, "bytes", (double)status.st_size);
        cJSON_AddNumberToObject(entry, "time", (double)status.st_mtime);
    }
    if (take_file_measure(&file)) {
        cJSON_AddNumberToObject(entry, "seconds", (double)file.frames / file.rate);
        cJSON_AddNumberToObject(entry, "rate", file.rate);
        cJSON_AddNumberToObject(entry, "channels", file.channels);
    }
    close(file.descriptor);
}

static bool list(Request *request, Error *error) {
    cJSON *names = store_list(store_of(request), SHELF_TAKES), *takes = names ? cJSON_CreateArray() : NULL;
    const cJSON *name;
    cJSON_ArrayForEach (name, names)
        describe(store_of(request), name->valuestring, takes);
    cJSON_Delete(names);
    return request_reply(request, takes, error);
}

static bool mark_present(Request *request, Error *error) {
    (void)error;
    cJSON *take;
    cJSON_ArrayForEach (take, request->result)
        cJSON_AddBoolToObject(take, "recording",
                              recorder_is_writing(&request->scene->recorder, json_member_text(take, "name")));
    return true;
}

static bool check_finished(Request *request, Error *error) {
    const char *name = request->args[0].text;
    return !recorder_is_writing(&request->scene->recorder, name) ||
           fail_as(error, ERROR_CONFLICT, "\"%s\" is being recorded; send /record/stop first", name);
}

static bool delete_take(Request *request, Error *error) {
    return store_delete(store_of(request), SHELF_TAKES, request->args[0].text, error);
}

static bool announce(Request *request, Error *error) {
    (void)error;
    scene_announce_text(&request->scene->context, "/record/changed", request->args[0].text);
    return true;
}

const Handler record_handlers[] = {
    {"/record/start", start, .checks = true},
    {"/record/stop", .run = stop},
    {"/record/list", .work = list, .then = mark_present},
    {"/record/delete", check_finished, delete_take, .then = announce},
    {0},
};

// Status, the log, /sync and the table itself.
#include "server/commands/handlers/handlers.h"

#include "server/commands/status.h"
#include "server/system/log_history.h"

static bool status(Request *request, Error *error) {
    return request_reply(request, status_report(request->scene, request->backlog), error);
}

static bool recent_log(Request *request, Error *error) {
    return request_reply(request, log_history_to_json(), error);
}

static bool synchronise(Request *request, Error *error) {
    return request->answers_later = backlog_add_sync(request->backlog, request->call, error);
}

static bool commands(Request *request, Error *error) {
    return request_reply(request, command_table_to_json(), error);
}

const Handler daemon_handlers[] = {{"/status", .run = status},
                                   {"/log/recent", .run = recent_log},
                                   {"/sync", .run = synchronise},
                                   {"/commands", .run = commands},
                                   {0}};

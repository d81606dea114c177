#include "server/network/web/site.h"

#include "dsp/base/units.h"
#include "protocol/json/member.h"
#include "protocol/oscquery/oscquery.h"
#include "protocol/text/names.h"
#include "server/network/web/metrics.h"
#include "server/store/files.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_FILE_BYTES = 16 << 20 };

static const struct {
    const char *extension, *type;
} FILE_TYPES[] = {
    {".html", "text/html; charset=utf-8"},
    {".js", "text/javascript; charset=utf-8"},
    {".mjs", "text/javascript; charset=utf-8"},
    {".css", "text/css; charset=utf-8"},
    {".txt", "text/plain; charset=utf-8"},
    {".json", "application/json"},
    {".map", "application/json"},
    {".wasm", "application/wasm"},
    {".svg", "image/svg+xml"},
    {".png", "image/png"},
    {".ico", "image/x-icon"},
    {".woff2", "font/woff2"},
};

static const char TAKES[] = "/recordings/", TAKE_EXTENSION[] = ".wav";

static const char NO_EDITOR[] =
    "<p>The daemon is running, but the editor's files are missing. They are built with Node and npm: install "
    "those, then run <code>./run</code> or <code>./configure &amp;&amp; make</code> again.\n"
    "<p>OSC and the WebSocket API work without them.";

// False if there is no such file.
static bool send_file(const Site *site, const char *name, HttpResponse *response) {
    const char *type = NULL;
    for (int i = 0; i < COUNT_OF(FILE_TYPES); i++)
        if (path_has_extension(name, FILE_TYPES[i].extension))
            type = FILE_TYPES[i].type;
    char path[PATH_MAX];
    Error error;
    if (!type || strstr(name, "/.") || !path_join(path, site->folder, name + 1, &error))
        return false;
    size_t size;
    char *bytes = file_read(path, MAX_FILE_BYTES, &size, &error);
    if (!bytes)
        return false;
    *response = (HttpResponse){.status = 200, .type = type, .body = {bytes, size, size + 1, false}};
    return true;
}

// Only a stall changes `status` and the HTTP status, since monitors restart the daemon on those.
static void send_health(const Site *site, HttpResponse *response) {
    static const char *const FROM_STATUS[] = {"driver", "paused", "state_unsaved", "no_speaker"};
    cJSON *health = cJSON_CreateObject(), *status = session_status(site->hub->session);
    cJSON_AddStringToObject(health, "status", site->audio_runs ? "ok" : "stalled");
    for (int i = 0; i < COUNT_OF(FROM_STATUS); i++)
        json_set(health, FROM_STATUS[i], cJSON_DetachItemFromObjectCaseSensitive(status, FROM_STATUS[i]));
    cJSON_Delete(status);
    http_json(response, site->audio_runs ? 200 : 503, health);
}

// libwebsockets reads a path as it does a query: "+" arrives as a space, and "&" and ";" as a comma. No
// pool's name has either.
static bool is_spelling_of(const char *name, const char *typed) {
    char mangled[MAX_POOL_NAME + 1];
    snprintf(mangled, sizeof mangled, "%s", name);
    for (char *at = mangled; (at = strpbrk(at, "+&;")); at++)
        *at = *at == '+' ? ' ' : ',';
    return names_equal(name, typed) || names_equal(mangled, typed);
}

// The path, with its pool's name as that pool spells it.
static const char *respell_pool(const char *path, const cJSON *pools, char *storage, size_t size) {
    static const char POOL[] = "/pool/";
    if (strncmp(path, POOL, strlen(POOL)) != 0)
        return path;
    const char *rest = strchrnul(path + strlen(POOL), '/');
    char typed[MAX_NAME_CHARACTERS];
    snprintf(typed, sizeof typed, "%.*s", (int)(rest - path - strlen(POOL)), path + strlen(POOL));
    const char *spelled = path;
    const cJSON *pool;
    cJSON_ArrayForEach (pool, pools) {
        const char *name = json_member_text(pool, "name");
        if (strcmp(name, typed) == 0)
            return path;
        if (is_spelling_of(name, typed) && snprintf(storage, size, "%s%s%s", POOL, name, rest) < (int)size)
            spelled = storage;
    }
    return spelled;
}

static cJSON *find_node(Session *session, const char *path) {
    cJSON *pools = pools_describe(&session_scene(session)->pools), *master = cJSON_CreateObject();
    cJSON_AddNumberToObject(master, "gain",
                            json_round(master_controls_get(&session_scene(session)->master, MASTER_GAIN), 7));
    cJSON_AddNumberToObject(master, "limiter",
                            master_controls_get(&session_scene(session)->master, MASTER_LIMITER));
    char storage[MAX_ADDRESS_BYTES];
    cJSON *node =
        oscquery_node(respell_pool(path, pools, storage, sizeof storage), &(OscQueryValues){pools, master});
    cJSON_Delete(pools);
    cJSON_Delete(master);
    return node;
}

static void send_oscquery(const Site *site, const HttpRequest *request, HttpResponse *response) {
    const char *attribute = request->query;
    if (strcmp(attribute, "HOST_INFO") == 0) {
        http_json(response, 200, oscquery_host_info(site->name, address_port(&site->hub->osc_address)));
        return;
    }
    cJSON *node = find_node(site->hub->session, request->path);
    if (node && !*attribute) {
        http_json(response, 200, node);
        return;
    }
    if (!node) {
        http_refuse(response, 404, "there is nothing at %s", request->path);
    } else if (!oscquery_is_attribute(attribute)) {
        http_refuse(response, 400, "there is no OSCQuery attribute \"%s\"", attribute);
    } else if (!cJSON_GetObjectItemCaseSensitive(node, attribute)) {
        response->status = 204;
    } else {
        cJSON *answer = cJSON_CreateObject();
        json_set(answer, attribute, cJSON_DetachItemFromObjectCaseSensitive(node, attribute));
        http_json(response, 200, answer);
    }
    cJSON_Delete(node);
}

static void admit_download(const Site *site, const char *file, HttpResponse *response, char *take) {
    char name[MAX_ADDRESS_BYTES];
    Error error;
    snprintf(name, sizeof name, "%.*s", (int)(strlen(file) - strlen(TAKE_EXTENSION)), file);
    if (!store_check_name(name, &error))
        http_refuse(response, 404, "%s", error.message);
    else if (recorder_is_writing(&session_scene(site->hub->session)->recorder, name))
        http_refuse(response, 409, "\"%s\" is still being recorded", name);
    else
        memcpy(take, name, strlen(name) + 1);
}

void site_respond(const Site *site, const HttpRequest *request, HttpResponse *response, char *take) {
    const char *path = request->path;
    if (!guard_check_site(&site->guard, request, response))
        return;
    if (strcmp(path, "/health") == 0) {
        send_health(site, response);
        return;
    }
    if (!guard_check_token(&site->guard, request, response))
        return;
    bool asks_oscquery = strcmp(request->query, "HOST_INFO") == 0 || oscquery_is_attribute(request->query);
    if (http_wants_page(request) && !asks_oscquery) {
        if (site->guard.token && *request->token)
            guard_sign_in(&site->guard, request, response);
        else if (!send_file(site, "/index.html", response))
            http_page(response, 200, NO_EDITOR);
    } else if (strcmp(path, "/metrics") == 0) {
        response->status = 200;
        response->type = "text/plain; version=0.0.4; charset=utf-8";
        metrics_print(site->hub, site->audio_runs, &response->body);
    } else if (strcmp(path, "/api") == 0) {
        http_refuse(response, 400, "/api takes JSON-RPC 2.0 on a WebSocket");
    } else if (strncmp(path, TAKES, strlen(TAKES)) == 0 &&
               path_has_extension(path + strlen(TAKES), TAKE_EXTENSION)) {
        admit_download(site, path + strlen(TAKES), response, take);
    } else if (!send_file(site, path, response)) {
        send_oscquery(site, request, response);
    }
}

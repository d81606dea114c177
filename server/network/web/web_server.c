#include "server/network/web/web_server.h"

#include "server/network/web/downloads.h"
#include "server/network/web/websocket.h"
#include "server/system/log.h"

#include <fcntl.h>
#include <libwebsockets.h>
#include <stdlib.h>
#include <unistd.h>

enum { PIECE_SIZE = 64 << 10, MAX_HEADER_BYTES = 16 << 10, RESPONSE_SECONDS = 30 };

struct WebServer {
    const Site *site;
    Poller *poller;
    struct lws_context *context;
    struct lws_vhost *vhost;
    Downloads downloads;
    int connections; // the poller is one
    bool poller_ready;
};

// False if it does not fit.
static bool copy_header(struct lws *connection, enum lws_token_indexes header, char *text, size_t size) {
    return lws_hdr_copy(connection, text, (int)size, header) >= 0;
}

static bool read_query(struct lws *connection, HttpRequest *request) {
    char argument[sizeof request->token];
    for (int i = 0; lws_hdr_fragment_length(connection, WSI_TOKEN_HTTP_URI_ARGS, i) > 0; i++) {
        if (lws_hdr_copy_fragment(connection, argument, sizeof argument, WSI_TOKEN_HTTP_URI_ARGS, i) < 0)
            return false;
        if (strncmp(argument, "token=", 6) == 0)
            lws_strncpy(request->token, argument + 6, sizeof request->token);
        else if (!*request->query)
            lws_strncpy(request->query, argument, sizeof request->query);
    }
    return true;
}

static bool is_head(struct lws *connection) {
    return lws_hdr_total_length(connection, WSI_TOKEN_HEAD_URI) > 0;
}

static bool read_request(struct lws *connection, HttpRequest *request, HttpResponse *response) {
    enum lws_token_indexes uri = is_head(connection) ? WSI_TOKEN_HEAD_URI : WSI_TOKEN_GET_URI;
    if (lws_hdr_total_length(connection, uri) == 0) {
        buffer_print(&response->headers, "Allow: GET, HEAD\r\n");
        return http_refuse(response, 405, "this port takes GET; commands go to the WebSocket at /api");
    }
    static const char FORWARDED[] = "x-forwarded-proto:";
    char scheme[8];
    request->secure =
        lws_hdr_custom_copy(connection, scheme, sizeof scheme, FORWARDED, strlen(FORWARDED)) > 0 &&
        strcmp(scheme, "https") == 0;
    request->head = is_head(connection);
    // With no validator to compare, a conditional range gets the whole.
    if (lws_hdr_total_length(connection, WSI_TOKEN_HTTP_IF_RANGE) > 0 ||
        !copy_header(connection, WSI_TOKEN_HTTP_RANGE, request->range, sizeof request->range))
        *request->range = '\0';
    bool fits = copy_header(connection, uri, request->path, sizeof request->path) &&
                copy_header(connection, WSI_TOKEN_HOST, request->host, sizeof request->host) &&
                copy_header(connection, WSI_TOKEN_ORIGIN, request->origin, sizeof request->origin) &&
                copy_header(connection, WSI_TOKEN_HTTP_ACCEPT, request->accept, sizeof request->accept) &&
                copy_header(connection, WSI_TOKEN_HTTP_COOKIE, request->cookies, sizeof request->cookies) &&
                copy_header(connection, WSI_TOKEN_HTTP_AUTHORIZATION, request->authorization,
                            sizeof request->authorization) &&
                read_query(connection, request);
    return fits || http_refuse(response, 431, "the address or a header is too long");
}

// The library keeps what the kernel does not take at once. False if the connection should be closed.
static bool send_response(struct lws *connection, HttpResponse *response) {
    if (response->status == 403) {
        char peer[ADDRESS_TEXT_SIZE];
        log_line("refused a request from %s: %.*s", lws_get_peer_simple(connection, peer, sizeof peer),
                 (int)response->body.size - 1, response->body.size ? response->body.bytes : "");
    }
    bool stay = response->status != 405; // its body is still to come
    if (!stay)
        buffer_print(&response->headers, "Connection: close\r\n");
    Buffer out = {0};
    buffer_extend(&out, LWS_PRE);
    http_serialise(response, !is_head(connection), &out);
    bool sent = !out.failed && lws_write(connection, (unsigned char *)out.bytes + LWS_PRE, out.size - LWS_PRE,
                                         LWS_WRITE_HTTP_FINAL) >= 0;
    buffer_free(&out);
    lws_set_timeout(connection, PENDING_TIMEOUT_HTTP_CONTENT, RESPONSE_SECONDS);
    return sent && stay;
}

// The library cannot give up a connection, and shuts down what it closes. So it is left with a socket that
// leads nowhere, under the same number. -1 on failure.
static int take_socket(struct lws *connection) {
    int own = fcntl(lws_get_socket_fd(connection), F_DUPFD_CLOEXEC, 0);
    int blank = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool taken = own >= 0 && blank >= 0 && dup3(blank, lws_get_socket_fd(connection), O_CLOEXEC) >= 0;
    if (blank >= 0)
        close(blank);
    if (!taken && own >= 0)
        close(own);
    return taken ? own : -1;
}

// False if the library should close the connection.
static bool serve_request(WebServer *server, struct lws *connection) {
    HttpRequest request = {0};
    HttpResponse response = {0};
    char take[MAX_STORED_NAME + 1] = "";
    if (read_request(connection, &request, &response))
        site_respond(server->site, &request, &response, take);
    int socket = *take && downloads_have_room(&server->downloads) ? take_socket(connection) : -1;
    if (socket >= 0) {
        downloads_add(&server->downloads, socket, &session_scene(server->site->hub->session)->library.store,
                      take, &request);
        return false;
    }
    if (*take)
        http_refuse(&response, 503, "too many takes are being downloaded");
    return send_response(connection, &response);
}

// 0 lets the upgrade go on, 1 says that a response was sent instead, and -1 hangs up.
static int confirm_upgrade(WebServer *server, struct lws *connection, const char *protocol,
                           const Dialect **dialect) {
    if (strcasecmp(protocol, "websocket") != 0) // an offer of HTTP/2, which a server may ignore
        return serve_request(server, connection) ? 1 : -1;
    HttpRequest request = {0};
    HttpResponse response = {0};
    const Guard *guard = &server->site->guard;
    if (read_request(connection, &request, &response) && guard_check_site(guard, &request, &response) &&
        guard_check_token(guard, &request, &response)) {
        bool api = strcmp(request.path, "/api") == 0 || strcmp(request.path, "/api/") == 0;
        *dialect = api ? &rpc_dialect : strcmp(request.path, "/") == 0 ? &oscquery_dialect : NULL;
        if (*dialect)
            return 0;
        http_refuse(&response, 404, "the WebSockets are at /api, for JSON-RPC, and at /, for OSCQuery");
    }
    return send_response(connection, &response) ? 1 : -1;
}

static int handle(struct lws *connection, enum lws_callback_reasons reason, void *user, void *in,
                  size_t size) {
    WebServer *server = lws_context_user(lws_get_context(connection));
    WebSocket **socket = user;
    const Dialect *dialect = NULL;
    switch (reason) {
    case LWS_CALLBACK_RAW_RX_FILE:
        server->poller_ready = true;
        return 0;
    case LWS_CALLBACK_RAW_ADOPT: // what the library makes of CONNECT, and would keep open for ever
    case LWS_CALLBACK_RAW_RX:
        return -1;
    case LWS_CALLBACK_WSI_CREATE:
        server->connections++;
        return 0;
    case LWS_CALLBACK_WSI_DESTROY:
        server->connections--;
        return 0;
    case LWS_CALLBACK_HTTP:
        return serve_request(server, connection) && lws_http_transaction_completed(connection) == 0 ? 0 : -1;
    case LWS_CALLBACK_HTTP_CONFIRM_UPGRADE: {
        int verdict = confirm_upgrade(server, connection, in, &dialect);
        lws_set_opaque_user_data(connection, (void *)dialect);
        return verdict;
    }
    case LWS_CALLBACK_ESTABLISHED:
        // Only an upgrade that passed the guard has a dialect.
        dialect = lws_get_opaque_user_data(connection);
        *socket = dialect ? websocket_open(server->site->hub, connection, dialect) : NULL;
        return *socket ? 0 : -1;
    case LWS_CALLBACK_RECEIVE:
        websocket_receive(*socket, in, size);
        return 0;
    case LWS_CALLBACK_SERVER_WRITEABLE:
        return websocket_write(*socket) ? 0 : -1;
    case LWS_CALLBACK_CLOSED:
        if (socket && *socket) {
            websocket_close(*socket);
            *socket = NULL;
        }
        return 0;
    default:
        return 0;
    }
}

static void log_library(int level, const char *line) {
    (void)level;
    log_line("libwebsockets: %.*s", (int)strcspn(line, "\n"), line);
}

static bool start(WebServer *server) {
    static const struct lws_protocols PROTOCOLS[] = {
        {.name = "belfry",
         .callback = handle,
         .per_session_data_size = sizeof(WebSocket *),
         .rx_buffer_size = PIECE_SIZE,
         .tx_packet_size = 16 * PIECE_SIZE},
        {0},
    };
    lws_set_log_level(LLL_ERR, log_library);
    struct lws_context_creation_info settings = {
        .port = CONTEXT_PORT_NO_LISTEN_SERVER,
        .protocols = PROTOCOLS,
        .options = LWS_SERVER_OPTION_EXPLICIT_VHOSTS | LWS_SERVER_OPTION_VALIDATE_UTF8,
        .gid = -1,
        .uid = -1,
        .user = server,
        .max_http_header_data = MAX_HEADER_BYTES,
        .pt_serv_buf_size = PIECE_SIZE,
        .fd_limit_per_thread = MAX_CONNECTIONS + 8, // else its tables follow ulimit, which may be a billion
    };
    server->context = lws_create_context(&settings);
    server->vhost = server->context ? lws_create_vhost(server->context, &settings) : NULL;
    if (!server->vhost)
        return false;
    lws_sock_file_fd_type poller = {.filefd = fcntl(server->poller->descriptor, F_DUPFD_CLOEXEC, 0)};
    return poller.filefd >= 0 && lws_adopt_descriptor_vhost(server->vhost, LWS_ADOPT_RAW_FILE_DESC, poller,
                                                            PROTOCOLS[0].name, NULL);
}

WebServer *web_server_open(const Site *site, Poller *poller, Error *error) {
    WebServer *server = malloc(sizeof *server);
    if (server)
        *server = (WebServer){.site = site, .poller = poller};
    if (server && start(server))
        return server;
    web_server_close(server);
    error_set(error, ERROR_SYSTEM, "cannot start libwebsockets");
    return NULL;
}

void web_server_close(WebServer *server) {
    if (server && server->context)
        lws_context_destroy(server->context);
    if (server)
        downloads_close(&server->downloads);
    free(server);
}

void web_server_adopt(WebServer *server, int descriptor, const Address *peer) {
    if (server->connections <= MAX_CONNECTIONS) {
        lws_adopt_socket_vhost(server->vhost, descriptor);
        return;
    }
    char text[ADDRESS_TEXT_SIZE];
    log_line("turned away %s: there are %d web connections", address_text(peer, text), MAX_CONNECTIONS);
    close(descriptor);
}

void web_server_serve(WebServer *server, bool wait) {
    server->poller_ready = false;
    lws_service(server->context, wait ? 0 : -1);
    if (server->poller_ready)
        poller_dispatch(server->poller);
    downloads_collect(&server->downloads);
}

// An HTTP request and its response, apart from the library that carries them. Any thread but the audio
// thread.
#pragma once

#include "protocol/json/json.h"
#include "protocol/text/buffer.h"

// Each text is "" where the request has none.
typedef struct {
    char path[1100];  // decoded
    char query[64];   // the first argument, other than the token
    char token[1100]; // from ?token=
    char host[300], origin[320], accept[1024], authorization[1100], cookies[16384];
    char range[64];
    bool head;   // it wants no body
    bool secure; // a proxy says that it came over TLS
} HttpRequest;

// Zero it to begin.
typedef struct {
    int status;
    const char *type;
    Buffer headers; // further whole lines
    Buffer body;
    int64_t further_bytes; // of the body, which the caller sends itself
} HttpResponse;

// Responds with a line of plain text. It is false, so that a check can end with `return http_refuse(...)`.
bool http_refuse(HttpResponse *response, int status, const char *format, ...) PRINTF_LIKE(3, 4);

// It takes `json`, which may be NULL after a failed allocation.
void http_json(HttpResponse *response, int status, cJSON *json);

// A small page of the daemon's own. `markup` is not escaped, and must hold nothing that a user wrote.
void http_page(HttpResponse *response, int status, const char *markup);

bool http_wants_page(const HttpRequest *request);

// Picks the bytes from *begin to before *end, out of `size`, and sets the status and headers for them. False,
// with no bytes, if the request asks for a range that lies outside.
bool http_choose_range(const HttpRequest *request, int64_t size, int64_t *begin, int64_t *end,
                       HttpResponse *response);

// Appends the bytes to send, and frees the response.
void http_serialise(HttpResponse *response, bool with_body, Buffer *out);

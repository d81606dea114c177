#include "server/network/web/http.h"

#include "dsp/base/units.h"
#include "protocol/text/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char COMMON_HEADERS[] =
    "Cache-Control: no-store\r\n"
    "X-Content-Type-Options: nosniff\r\n"
    "Referrer-Policy: no-referrer\r\n"
    "Cross-Origin-Resource-Policy: same-origin\r\n"
    "Content-Security-Policy: default-src 'self'; img-src 'self' data: blob:; media-src 'self' blob:; "
    "connect-src 'self' blob:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'\r\n";

static const struct {
    int status;
    const char *phrase;
} PHRASES[] = {
    {200, "OK"},
    {204, "No Content"},
    {206, "Partial Content"},
    {303, "See Other"},
    {400, "Bad Request"},
    {401, "Unauthorized"},
    {403, "Forbidden"},
    {404, "Not Found"},
    {405, "Method Not Allowed"},
    {409, "Conflict"},
    {416, "Range Not Satisfiable"},
    {431, "Request Header Fields Too Large"},
    {500, "Internal Server Error"},
    {503, "Service Unavailable"},
};

bool http_refuse(HttpResponse *response, int status, const char *format, ...) {
    char line[2 * ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    text_mend_utf8(line);
    response->status = status;
    response->type = "text/plain; charset=utf-8";
    buffer_print(&response->body, "%s\n", line);
    return false;
}

void http_json(HttpResponse *response, int status, cJSON *json) {
    char *text = json ? json_print(json, JSON_COMPACT) : NULL;
    cJSON_Delete(json);
    response->status = status;
    response->type = "application/json";
    response->body.failed = !text;
    if (text)
        buffer_print(&response->body, "%s\n", text);
    free(text);
}

void http_page(HttpResponse *response, int status, const char *markup) {
    response->status = status;
    response->type = "text/html; charset=utf-8";
    buffer_print(
        &response->body,
        "<!doctype html>\n<html lang=\"en\">\n<meta name=\"viewport\" content=\"width=device-width\">\n"
        "<meta name=\"color-scheme\" content=\"dark light\">\n"
        "<title>Belfry</title>\n<h1>Belfry</h1>\n%s\n</html>\n",
        markup);
}

bool http_wants_page(const HttpRequest *request) {
    return strcmp(request->path, "/") == 0 && strcasestr(request->accept, "text/html");
}

// -1 if there are no digits.
static int64_t read_offset(const char **at) {
    char *end = (char *)*at;
    int64_t offset = isdigit((unsigned char)**at) ? strtoll(*at, &end, 10) : -1;
    *at = end;
    return offset;
}

// False unless it is one range of bytes. A server may ignore the others.
static bool read_range(const char *text, int64_t *first, int64_t *last) {
    static const char UNIT[] = "bytes=";
    if (strncmp(text, UNIT, strlen(UNIT)) != 0)
        return false;
    text += strlen(UNIT);
    *first = read_offset(&text);
    if (*text++ != '-')
        return false;
    *last = read_offset(&text);
    return !*text && (*last < 0 ? *first >= 0 : *first <= *last);
}

bool http_choose_range(const HttpRequest *request, int64_t size, int64_t *begin, int64_t *end,
                       HttpResponse *response) {
    int64_t first, last;
    bool partial = read_range(request->range, &first, &last);
    *begin = !partial ? 0 : first >= 0 ? first : last < size ? size - last : 0;
    *end = partial && first >= 0 && last >= 0 && last < size ? last + 1 : size;
    if (partial && *begin >= *end) {
        *begin = *end;
        buffer_print(&response->headers, "Content-Range: bytes */%" PRId64 "\r\n", size);
        return http_refuse(response, 416, "it has only %" PRId64 " bytes", size);
    }
    response->status = partial ? 206 : 200;
    response->further_bytes = *end - *begin;
    buffer_print(&response->headers, "Accept-Ranges: bytes\r\n");
    if (partial)
        buffer_print(&response->headers, "Content-Range: bytes %" PRId64 "-%" PRId64 "/%" PRId64 "\r\n",
                     *begin, *end - 1, size);
    return true;
}

void http_serialise(HttpResponse *response, bool with_body, Buffer *out) {
    const char *phrase = "";
    for (int i = 0; i < COUNT_OF(PHRASES); i++)
        if (PHRASES[i].status == response->status)
            phrase = PHRASES[i].phrase;
    buffer_print(out, "HTTP/1.1 %d %s\r\n%s", response->status, phrase, COMMON_HEADERS);
    if (response->type)
        buffer_print(out, "Content-Type: %s\r\n", response->type);
    if (response->status != 204)
        buffer_print(out, "Content-Length: %" PRId64 "\r\n",
                     (int64_t)response->body.size + response->further_bytes);
    buffer_append(out, response->headers.bytes, response->headers.size);
    buffer_append(out, "\r\n", 2);
    if (with_body)
        buffer_append(out, response->body.bytes, response->body.size);
    out->failed |= response->headers.failed || response->body.failed;
    buffer_free(&response->headers);
    buffer_free(&response->body);
}

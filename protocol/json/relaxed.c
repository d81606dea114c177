// JSON as people type and paste it. What is not strict JSON is overwritten in place, so that lines keep their
// numbers.
#include "protocol/json/json.h"

#include "protocol/text/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define NO_BREAK_SPACE "\xC2\xA0"

enum { CURLY_QUOTE_SIZE = 3 };

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

// Word processors put these where a quotation mark is typed.
static bool is_curly_quote(const char *text) {
    return starts_with(text, "\u201C") || starts_with(text, "\u201D") || starts_with(text, "\u201E");
}

// Returns what follows the string. Curly quotes close only one that they opened; in any other they are text.
static char *pass_string(char *at) {
    bool curly = *at != '"';
    if (curly)
        at = (char *)memset(at, ' ', CURLY_QUOTE_SIZE) + CURLY_QUOTE_SIZE - 1;
    for (*at++ = '"'; *at && *at != '"'; at++) {
        if (curly && is_curly_quote(at)) {
            *(char *)memset(at, ' ', CURLY_QUOTE_SIZE) = '"';
            break;
        }
        at += *at == '\\' && at[1];
    }
    return at + (*at == '"');
}

// The length of the comment or no-break space at `at`, or 0. -1 for a comment that is not closed.
static long filler_size(const char *at) {
    if (starts_with(at, "//") || *at == '#')
        return (long)strcspn(at, "\n");
    if (!starts_with(at, "/*"))
        return starts_with(at, NO_BREAK_SPACE) ? 2 : 0;
    const char *end = strstr(at + 2, "*/");
    return end ? end + 2 - at : -1;
}

static bool make_strict(char *text, Error *error) {
    char *comma = NULL; // after a value, with nothing since
    char previous = '[';
    for (char *at = text; *at;) {
        long filler = filler_size(at);
        if (filler < 0)
            return fail(error, "line %d: the comment is not closed with */", text_line_at(text, at - text));
        for (long i = 0; i < filler; i++)
            at[i] = at[i] == '\n' ? '\n' : ' ';
        if (isspace((unsigned char)*at)) {
            at++;
            continue;
        }
        if (comma && (*at == ']' || *at == '}'))
            *comma = ' ';
        comma = *at == ',' && !strchr("[{,:", previous) ? at : NULL;
        previous = *at;
        at = *at == '"' || is_curly_quote(at) ? pass_string(at) : at + 1;
    }
    return true;
}

cJSON *json_parse_file_bytes(const void *bytes, size_t size, Error *error) {
    char *text = text_decode(bytes, size, LEGACY_REFUSED, error);
    cJSON *json = text && make_strict(text, error) ? json_parse(text, strlen(text), error) : NULL;
    free(text);
    return json;
}

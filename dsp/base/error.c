#include "dsp/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { KEPT_HEAD = 160, KEPT_TAIL = ERROR_MESSAGE_SIZE - KEPT_HEAD - 16 };

// A message cut inside a UTF-8 sequence would make a browser close its WebSocket.
static void drop_cut_character(char *text) {
    size_t end = strlen(text);
    if (end < ERROR_MESSAGE_SIZE - 1)
        return;
    while (end > 0 && (text[end - 1] & 0xC0) == 0x80)
        end--;
    if (end > 0 && (text[end - 1] & 0x80))
        end--;
    text[end] = '\0';
}

static void format_message(char *message, const char *format, va_list arguments) {
    vsnprintf(message, ERROR_MESSAGE_SIZE, format, arguments);
    drop_cut_character(message);
}

void error_set(Error *error, ErrorKind kind, const char *format, ...) {
    // The arguments may point into the message that is being replaced.
    Error made = {.kind = kind};
    va_list arguments;
    va_start(arguments, format);
    format_message(made.message, format, arguments);
    va_end(arguments);
    *error = made;
}

static int character_start(const char *text, int at) {
    for (int steps = 0; steps < 3 && (text[at] & 0xC0) == 0x80; steps++)
        at--;
    return at;
}

void error_add_place(Error *error, const char *format, ...) {
    char place[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_message(place, format, arguments);
    va_end(arguments);
    char whole[2 * ERROR_MESSAGE_SIZE + 2];
    int size = snprintf(whole, sizeof whole, "%s: %s", place, error->message);
    if (size < ERROR_MESSAGE_SIZE - 1) {
        error_set(error, error->kind, "%s", whole);
        return;
    }
    // The cause is at the end, so a long path or address must give way in the middle.
    int head = character_start(whole, KEPT_HEAD);
    error_set(error, error->kind, "%.*s...%s", head, whole, whole + character_start(whole, size - KEPT_TAIL));
}

void remark(Remarks *remarks, const char *format, ...) {
    if (!remarks || remarks->count == MAX_REMARKS)
        return;
    char *line = remarks->lines[remarks->count];
    va_list arguments;
    va_start(arguments, format);
    format_message(line, format, arguments);
    va_end(arguments);
    for (int i = 0; i < remarks->count; i++)
        if (strcmp(remarks->lines[i], line) == 0)
            return;
    remarks->count++;
}

void remarks_add(Remarks *remarks, const char *place, const Remarks *others) {
    for (int i = 0; i < others->count; i++)
        remark(remarks, "%s: %s", place, others->lines[i]);
}

// How a failure explains itself. Any thread but the audio thread.
#pragma once

#include <stdbool.h>

typedef enum {
    ERROR_INVALID,         // the input is wrong
    ERROR_UNKNOWN_ADDRESS, // no command has that address
    ERROR_MISSING,         // a named pool, profile or file does not exist
    ERROR_CONFLICT,        // it exists already, or someone else changed it
    ERROR_FORBIDDEN,       // this sender may not do that
    ERROR_LIMIT,           // past a stated limit
    ERROR_SYSTEM,          // memory, disk or network failed
    ERROR_CANCELLED,
} ErrorKind;

enum { ERROR_MESSAGE_SIZE = 512 };

typedef struct {
    ErrorKind kind;
    char message[ERROR_MESSAGE_SIZE]; // for the user: lower case, no final stop, names the cause
} Error;

#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

void error_set(Error *error, ErrorKind kind, const char *format, ...) PRINTF_LIKE(3, 4);

// Puts "PLACE: " before the message: a file, a line or a field. What is then too long loses its middle.
void error_add_place(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

static inline bool error_false(void) {
    return false;
}

// Each of these is false, so that a function can end with `return fail(error, ...)`.
#define fail_as(error, kind, ...) (error_set(error, kind, __VA_ARGS__), error_false())
#define fail(error, ...) fail_as(error, ERROR_INVALID, __VA_ARGS__)
#define fail_memory(error) fail_as(error, ERROR_SYSTEM, "out of memory")
#define fail_at(error, ...) (error_add_place(error, __VA_ARGS__), error_false())

enum { MAX_REMARKS = 16 };

// What the user should hear about work that still succeeded. Zero it to begin.
typedef struct {
    int count;
    char lines[MAX_REMARKS][ERROR_MESSAGE_SIZE];
} Remarks;

// Repeated lines and those past MAX_REMARKS are left out. `remarks` may be NULL.
void remark(Remarks *remarks, const char *format, ...) PRINTF_LIKE(2, 3);

// Adds each line of `others`, with "PLACE: " before it.
void remarks_add(Remarks *remarks, const char *place, const Remarks *others);

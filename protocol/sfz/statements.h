// Splits SFZ text into headers and opcodes, and obeys #define and #include on the way. Any thread but the
// audio thread.
#pragma once

#include "dsp/base/error.h"

#include <stddef.h>

// Of one instrument with all that it includes, each time that it does.
enum { MAX_SFZ_BYTES = 16 << 20, MAX_SFZ_INCLUDES = 10000 };

// Where the text comes from. The parser itself opens nothing.
typedef struct {
    // The bytes of a file, named as an #include names it; the caller frees them. NULL on failure.
    char *(*read)(void *context, const char *name, size_t *size, Error *error);
    void *context;
} SfzFiles;

typedef struct {
    const char *name;  // in lower case
    const char *value; // NULL for a header
    const char *file;
    int line;
} SfzStatement;

// The statement lasts until it returns. False, with the error set, ends the reading.
typedef bool SfzListener(void *context, const SfzStatement *statement, Error *error);

// Every error in the text names the file and the line.
bool sfz_read_statements(const SfzFiles *files, const char *name, SfzListener *listen, void *context,
                         Error *error);

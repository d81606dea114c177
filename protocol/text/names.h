// Names as people type them: when two are the same, and which one a slip was meant to be. Nothing here
// allocates, so any thread may call it.
#pragma once

#include "dsp/base/error.h"

#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { MAX_NAME_CHARACTERS = 256 };

// Whether they are the same in Unicode's NFC, as a keyboard's "ö" and the "o" with a combining mark that
// macOS stores. Text that is not UTF-8, or is too long for a name, equals only itself.
bool names_equal(const char *a, const char *b);

// Writes the first `length` bytes of `name` in NFC. False if that is not UTF-8, or does not fit.
bool name_compose(const char *name, size_t length, char *composed, size_t size);

// The same for names that are equal. 0 for text that is not UTF-8, or is too long for a name.
uint64_t name_hash(const char *name);

enum { NAMES_UNLIKE = 1000 };

// 0 for names that differ only in case and accents, then the number of slips of the finger between them, then
// a little more where one is the start or the end of the other, and otherwise NAMES_UNLIKE.
int names_distance(const char *a, const char *b);

// Finds the nearest of the names that are offered, and of equals the first. Begin with {.wanted = NAME}.
typedef struct {
    const char *wanted;
    char name[MAX_NAME_CHARACTERS]; // "" while none is near
    int distance;
} Nearest;

void nearest_offer(Nearest *nearest, const char *name);

// Ends the error's message with `; did you mean "NAME"?`, if one was near. It is always false.
bool fail_suggesting(Error *error, const Nearest *nearest);

// The editor tries profiles out on such pools. They are no part of a scene.
#define TRIAL_PREFIX "~editor-"

static inline bool pool_name_is_trial(const char *name) {
    return strncmp(name, TRIAL_PREFIX, strlen(TRIAL_PREFIX)) == 0;
}

// OSC address patterns. Any thread.
#pragma once

#include <stdbool.h>

enum { MAX_PATTERN_TARGET = 127 }; // bytes in one part of an address that a pattern can match
enum { MAX_PATTERN_DEPTH = 16 };   // and its parts

bool pattern_has_wildcards(const char *address);

// Matches ?, *, [a-z], [!a-z] and {this,that} within each part between slashes, and "//" for any number of
// whole parts. The work is at most the product of the two lengths. A malformed pattern matches nothing.
bool pattern_matches(const char *pattern, const char *address);

// The same for the first part of each: the text up to a slash or the end.
bool pattern_matches_part(const char *pattern, const char *name);

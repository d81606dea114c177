// Text as people save it, made into clean UTF-8. Any thread but the audio thread.
#pragma once

#include "dsp/base/error.h"

#include <stddef.h>

bool text_is_utf8(const char *text, size_t size);

// Replaces each byte that is not part of valid UTF-8 with '?', for text that goes into a message.
void text_mend_utf8(char *text);

// What to make of bytes that are not Unicode.
typedef enum {
    LEGACY_REFUSED, // the code page matters, and cannot be known
    LEGACY_LATIN1,  // it affects only comments, or the format says Latin-1
} LegacyText;

// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and makes every line end in '\n'.
// The lines of a Markdown code fence round the whole text, as a paste from a chat or a page has, become
// blank. The caller frees the result. NULL on failure, with the line in the message.
char *text_decode(const void *bytes, size_t size, LegacyText legacy, Error *error);

// Cuts the next line out of *cursor, in place, without its ending. NULL after the last one.
char *text_next_line(char **cursor);

// For a message about a number with a comma, which could be either.
#define NUMBER_ADVICE "write a number with a decimal point and no separator of thousands, as 1234.5"

// True if all of `text` is one finite decimal number.
bool text_to_number(const char *text, double *number);

// The line, from 1, on which the byte at `offset` lies.
int text_line_at(const char *text, size_t offset);

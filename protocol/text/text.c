#include "protocol/text/text.h"

#include <iconv.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

// The length of the valid character at `bytes`, or 0.
static size_t character_size(const unsigned char *bytes, size_t left) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (bytes[0] < 0x80)
        return 1;
    size_t size = bytes[0] >= 0xF8   ? 0
                  : bytes[0] >= 0xF0 ? 4
                  : bytes[0] >= 0xE0 ? 3
                  : bytes[0] >= 0xC0 ? 2
                                     : 0;
    if (size == 0 || size > left)
        return 0;
    uint32_t code = bytes[0] & (0x7F >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3F);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < least[size] || code > 0x10FFFF || surrogate ? 0 : size;
}

static size_t valid_prefix(const char *text, size_t size) {
    size_t at = 0;
    size_t step;
    while (at < size && (step = character_size((const unsigned char *)text + at, size - at)))
        at += step;
    return at;
}

bool text_is_utf8(const char *text, size_t size) {
    return valid_prefix(text, size) == size;
}

void text_mend_utf8(char *text) {
    size_t size = strlen(text);
    for (size_t at = 0; (at += valid_prefix(text + at, size - at)) < size;)
        text[at] = '?';
}

// Without a mark, wide encodings show themselves by the zero bytes in a first character that is ASCII.
static const char *wide_encoding(const unsigned char *bytes, size_t size) {
    if (size >= 4 && !bytes[2] && !bytes[3] && bytes[0])
        return "UTF-32LE";
    if (size >= 4 && !bytes[0] && !bytes[1] && bytes[3])
        return "UTF-32BE";
    if (size >= 2 && ((bytes[0] == 0xFF && bytes[1] == 0xFE) || (bytes[0] && !bytes[1])))
        return "UTF-16LE";
    if (size >= 2 && ((bytes[0] == 0xFE && bytes[1] == 0xFF) || (!bytes[0] && bytes[1])))
        return "UTF-16BE";
    return NULL;
}

// `text` has room for twice `*size`, which becomes the size of the result.
static bool convert(const char *encoding, const void *bytes, size_t *size, char *text, Error *error) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return fail_as(error, ERROR_SYSTEM, "this system cannot read %s; save the file as UTF-8", encoding);
    char *in = (char *)bytes;
    char *out = text;
    size_t room = 2 * *size;
    bool whole = iconv(converter, &in, size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    *size = out - text;
    return whole ||
           fail(error, "line %d: this is not text, or it is damaged %s", text_line_at(text, *size), encoding);
}

// Drops byte-order marks (joined files have several) and a DOS end-of-file mark, and unifies line endings.
static size_t tidy(char *text, size_t size) {
    if (size && text[size - 1] == '\x1A')
        size--;
    size_t kept = 0;
    for (size_t at = 0; at < size; at++) {
        bool line_start = kept == 0 || text[kept - 1] == '\n';
        if (line_start && size - at >= 3 && memcmp(text + at, "\xEF\xBB\xBF", 3) == 0)
            at += 2;
        else if (text[at] != '\r')
            text[kept++] = text[at];
        else if (at + 1 == size || text[at + 1] != '\n')
            text[kept++] = '\n';
    }
    text[kept] = '\0';
    return kept;
}

static void blank_fence(char *text, size_t size) {
    char *first = text + strspn(text, " \t\n");
    while (size > 0 && strchr(" \t\n", text[size - 1]))
        size--;
    size_t opening = strcspn(first, "\n");
    if (strncmp(first, "```", 3) != 0 || first + opening + 3 >= text + size ||
        strncmp(text + size - 3, "```", 3) != 0)
        return;
    memset(first, ' ', opening);
    memset(text + size - 3, ' ', 3);
}

static bool decode_into(char *text, const void *bytes, size_t size, LegacyText legacy, Error *error) {
    const char *encoding = wide_encoding(bytes, size);
    if (!encoding && legacy == LEGACY_LATIN1 && !text_is_utf8(bytes, size))
        encoding = "ISO-8859-1";
    if (!encoding)
        memcpy(text, bytes, size);
    else if (!convert(encoding, bytes, &size, text, error))
        return false;
    size = tidy(text, size);
    if (strlen(text) < size)
        return fail(error, "line %d: this is not text: it has a zero byte", text_line_at(text, strlen(text)));
    blank_fence(text, size);
    size_t valid = valid_prefix(text, size);
    return valid == size || fail(error, "line %d: byte 0x%02X is not UTF-8; save the file as UTF-8",
                                 text_line_at(text, valid), (unsigned char)text[valid]);
}

char *text_decode(const void *bytes, size_t size, LegacyText legacy, Error *error) {
    char *text = calloc(2 * size + 1, 1);
    if (text ? decode_into(text, bytes, size, legacy, error) : fail_memory(error))
        return text;
    free(text);
    return NULL;
}

char *text_next_line(char **cursor) {
    return *cursor && **cursor ? strsep(cursor, "\n") : NULL;
}

bool text_to_number(const char *text, double *number) {
    if (!*text || text[strspn(text, "0123456789+-.eE")])
        return false;
    char *end;
    *number = strtod(text, &end);
    return !*end && isfinite(*number);
}

int text_line_at(const char *text, size_t offset) {
    int line = 1;
    for (size_t at = 0; at < offset; at++)
        line += text[at] == '\n';
    return line;
}

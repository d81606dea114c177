#include "protocol/commands/pattern.h"

#include "protocol/text/names.h"

#include <string.h>

// The matcher never backtracks. It keeps the set of places in the name that the pattern so far can reach,
// and moves the whole set on by each element of the pattern.
typedef struct {
    const unsigned char *name;
    size_t length;
    bool reached[MAX_PATTERN_TARGET + 1];
} Matcher;

bool pattern_has_wildcards(const char *address) {
    return strpbrk(address, "*?[]{}") || strstr(address, "//");
}

// `set` is what stands between the brackets. A dash at either end is itself.
static bool set_holds(const unsigned char *set, size_t size, unsigned char c) {
    bool negated = size > 0 && set[0] == '!';
    for (size_t i = negated; i < size; i++) {
        bool range = i + 2 < size && set[i + 1] == '-';
        if (c >= set[i] && c <= set[range ? i + 2 : i])
            return !negated;
        i += range ? 2 : 0;
    }
    return negated;
}

static bool is_continuation(unsigned char c) {
    return (c & 0xC0) == 0x80;
}

// One whole UTF-8 character: any, if `set` is NULL.
static void step_character(const Matcher *m, const char *set, size_t size, bool *next) {
    for (size_t at = 0; at < m->length; at++) {
        if (!m->reached[at] || is_continuation(m->name[at]))
            continue;
        if (set && !set_holds((const unsigned char *)set, size, m->name[at]))
            continue;
        size_t end = at + 1;
        while (end < m->length && is_continuation(m->name[end]))
            end++;
        next[end] = true;
    }
}

static void step_text(const Matcher *m, const char *text, size_t size, bool *next) {
    for (size_t at = 0; at + size <= m->length; at++)
        if (m->reached[at] && memcmp(m->name + at, text, size) == 0)
            next[at + size] = true;
}

static void step_star(const Matcher *m, bool *next) {
    bool open = false;
    for (size_t at = 0; at <= m->length; at++)
        next[at] = open = open || m->reached[at];
}

// Returns the rest of the pattern, or NULL if its first element is malformed.
static const char *step(const Matcher *m, const char *pattern, bool *next) {
    size_t size;
    switch (*pattern) {
    case '*':
        step_star(m, next);
        return pattern + 1;
    case '?':
        step_character(m, NULL, 0, next);
        return pattern + 1;
    case '[':
        size = strcspn(++pattern, "]/");
        step_character(m, pattern, size, next);
        return pattern[size] == ']' ? pattern + size + 1 : NULL;
    case '{':
        do {
            size = strcspn(++pattern, ",}/");
            step_text(m, pattern, size, next);
            pattern += size;
        } while (*pattern == ',');
        return *pattern == '}' ? pattern + 1 : NULL;
    case ']':
    case '}':
        return NULL;
    default:
        step_text(m, pattern, 1, next);
        return pattern + 1;
    }
}

static bool matches_bytes(const char *pattern, const char *name) {
    Matcher m = {.name = (const unsigned char *)name, .length = strcspn(name, "/"), .reached = {true}};
    if (m.length > MAX_PATTERN_TARGET)
        return false;
    while (*pattern && *pattern != '/') {
        bool next[MAX_PATTERN_TARGET + 1] = {false};
        pattern = step(&m, pattern, next);
        if (!pattern || !memchr(next, true, m.length + 1))
            return false;
        memcpy(m.reached, next, sizeof next);
    }
    return m.reached[m.length];
}

static bool is_ascii_part(const char *text) {
    while (*text && *text != '/' && !(*text & 0x80))
        text++;
    return !(*text & 0x80);
}

bool pattern_matches_part(const char *pattern, const char *name) {
    if (matches_bytes(pattern, name))
        return true;
    char composed[2][MAX_NAME_CHARACTERS];
    return !is_ascii_part(name) &&
           name_compose(pattern, strcspn(pattern, "/"), composed[0], sizeof *composed) &&
           name_compose(name, strcspn(name, "/"), composed[1], sizeof *composed) &&
           matches_bytes(composed[0], composed[1]);
}

static const char *next_part(const char *text) {
    const char *slash = strchr(text, '/');
    return slash ? slash + 1 : NULL;
}

// As within a part, it keeps the set of places that the pattern so far can reach: a bit for each part.
bool pattern_matches(const char *pattern, const char *address) {
    const char *parts[MAX_PATTERN_DEPTH];
    int count = 0;
    for (; address; address = next_part(address)) {
        if (count == MAX_PATTERN_DEPTH)
            return false;
        parts[count++] = address;
    }
    unsigned reached = 1;
    for (const char *part = pattern; part && reached; part = next_part(part)) {
        bool descends = part > pattern && *part == '/';
        unsigned next = 0;
        for (int i = 0; i < count; i++)
            if (descends ? reached & ((2U << i) - 1)
                         : reached & 1U << i && pattern_matches_part(part, parts[i]))
                next |= (descends ? 1U : 2U) << i;
        reached = next;
    }
    return reached & 1U << count;
}

#include "protocol/sfz/statements.h"

#include "protocol/text/buffer.h"
#include "protocol/text/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_DEPTH = 16, MAX_DEFINITIONS = 4096, MAX_WORD_BYTES = 4096 };

static const char BLANKS[] = " \t\f\v";

typedef struct {
    char *name, *value;
} Definition;

typedef struct {
    const SfzFiles *files;
    SfzListener *listen;
    void *context;
    Definition definitions[MAX_DEFINITIONS];
    int definition_count, includes, depth;
    size_t work; // bytes read or put in place of a name, and names compared
    const char *open[MAX_DEPTH];
    bool placed; // the error names its line already
} SfzReader;

static bool read_file(SfzReader *reader, const char *name, Error *error);

static bool spend(SfzReader *reader, size_t work, Error *error) {
    reader->work += work;
    return reader->work <= 8 * (size_t)MAX_SFZ_BYTES ||
           fail_as(error, ERROR_LIMIT,
                   "the instrument is too long once its includes and names are filled in");
}

// Lines keep their numbers.
static void blank_comments(char *text) {
    for (char *at = text; (at = strchr(at, '/'));) {
        char *end = at[1] == '/' ? strchrnul(at, '\n') : at[1] == '*' ? strstr(at + 2, "*/") : at;
        if (at[1] == '*')
            end = end ? end + 2 : at + strlen(at);
        if (end == at)
            at++;
        for (; at < end; at++)
            *at = *at == '\n' ? '\n' : ' ';
    }
}

static bool is_name_character(char c) {
    return isalnum((unsigned char)c) || c == '_' || c == '$';
}

static char *skip_name(char *text) {
    while (is_name_character(*text))
        text++;
    return text;
}

// A name has no end mark, so the longest that is defined wins.
static const Definition *definition_at(const SfzReader *reader, const char *text, size_t room) {
    const Definition *best = NULL;
    size_t longest = 0;
    for (const Definition *each = reader->definitions; each < reader->definitions + reader->definition_count;
         each++) {
        size_t length = strlen(each->name);
        if (length > longest && length <= room && memcmp(each->name, text, length) == 0) {
            best = each;
            longest = length;
        }
    }
    return best;
}

// The text up to `end` without blanks round it, and with its names filled in. The caller frees it.
static char *expand(SfzReader *reader, const char *text, const char *end, Error *error) {
    while (text < end && isspace((unsigned char)*text))
        text++;
    while (end > text && isspace((unsigned char)end[-1]))
        end--;
    Buffer out = {0};
    buffer_extend(&out, 0);
    bool within = true;
    while (text < end && within && out.size <= MAX_WORD_BYTES) {
        const Definition *definition = *text == '$' ? definition_at(reader, text, end - text) : NULL;
        size_t length = definition ? strlen(definition->value) : 1;
        within = spend(reader, length + (*text == '$' ? reader->definition_count : 0), error);
        buffer_append(&out, definition ? definition->value : text, length);
        text += definition ? strlen(definition->name) : 1;
    }
    if (within && (out.size <= MAX_WORD_BYTES || fail(error, "a value has over %d bytes", MAX_WORD_BYTES)) &&
        (!out.failed || fail_memory(error)))
        return out.bytes;
    buffer_free(&out);
    return NULL;
}

// A value may hold spaces, so it runs up to the next opcode, header or directive.
static char *value_end(char *at) {
    for (; *at && *at != '<'; at++)
        if (strchr(BLANKS, *at)) {
            char *after = skip_name(at + 1);
            if ((after > at + 1 && *after == '=') || strncasecmp(at + 1, "#define", 7) == 0 ||
                strncasecmp(at + 1, "#include", 8) == 0)
                break;
        }
    return at;
}

// Each of these takes what starts at `at`, and returns what follows it, or NULL on failure.

static char *read_define(SfzReader *reader, char *at, Error *error) {
    char *name = at + strspn(at, BLANKS), *name_end = skip_name(name), *end = value_end(name_end);
    if (*name != '$' || name_end == name + 1) {
        error_set(error, ERROR_INVALID, "#define needs a name that starts with $, and then its value");
        return NULL;
    }
    Definition made = {strndup(name, name_end - name), expand(reader, name_end, end, error)};
    int index = 0;
    while (made.name && index < reader->definition_count &&
           strcmp(reader->definitions[index].name, made.name) != 0)
        index++;
    bool valid = made.value && (made.name || fail_memory(error)) && spend(reader, index, error) &&
                 (index < MAX_DEFINITIONS || fail(error, "over %d names are defined", MAX_DEFINITIONS));
    Definition dropped = valid ? reader->definitions[index] : made;
    free(dropped.name);
    free(dropped.value);
    if (!valid)
        return NULL;
    reader->definitions[index] = made;
    reader->definition_count += index == reader->definition_count;
    return end;
}

static char *read_include(SfzReader *reader, char *at, Error *error) { // NOLINT(misc-no-recursion): MAX_DEPTH
    at += strspn(at, BLANKS);
    char *end = *at == '"' ? strchr(at + 1, '"') : NULL;
    if (!end) {
        error_set(error, ERROR_INVALID, "#include needs a file's name in double quotes");
        return NULL;
    }
    char *name = expand(reader, at + 1, end, error);
    bool read = name && read_file(reader, name, error);
    free(name);
    return read ? end + 1 : NULL;
}

static bool tell(SfzReader *reader, char *name, const char *value, int line, Error *error) {
    for (char *c = name; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return reader->listen(reader->context,
                          &(SfzStatement){name, value, reader->open[reader->depth - 1], line}, error);
}

static char *read_header(SfzReader *reader, char *at, int line, Error *error) {
    char *end = strchr(at, '>');
    if (!end) {
        error_set(error, ERROR_INVALID, "a header lacks its closing >");
        return NULL;
    }
    char *name = expand(reader, at + 1, end, error);
    bool told = name && tell(reader, name, NULL, line, error);
    free(name);
    return told ? end + 1 : NULL;
}

// Players pass over stray words, so libraries have them.
static char *read_opcode(SfzReader *reader, char *at, int line, Error *error) {
    char *name_end = skip_name(at), *equals = name_end + strspn(name_end, BLANKS);
    if (*equals != '=' || name_end == at)
        return equals > at ? equals : at + 1;
    char *end = value_end(equals + 1), *name = expand(reader, at, name_end, error);
    char *value = name ? expand(reader, equals + 1, end, error) : NULL;
    bool told = value && tell(reader, name, value, line, error);
    free(name);
    free(value);
    return told ? end : NULL;
}

static bool read_line(SfzReader *reader, char *at, int line, Error *error) { // NOLINT(misc-no-recursion)
    while (at && *(at += strspn(at, BLANKS)))
        if (*at == '<')
            at = read_header(reader, at, line, error);
        else if (strncasecmp(at, "#define", 7) == 0)
            at = read_define(reader, at + 7, error);
        else if (strncasecmp(at, "#include", 8) == 0)
            at = read_include(reader, at + 8, error);
        else
            at = read_opcode(reader, at, line, error);
    return at;
}

static bool may_open(SfzReader *reader, const char *name, Error *error) {
    for (int i = 0; i < reader->depth; i++)
        if (strcasecmp(reader->open[i], name) == 0)
            return fail(error, "\"%s\" includes itself, by way of this line; remove this #include", name);
    if (reader->depth == MAX_DEPTH)
        return fail(error, "includes are nested %d deep, so they must loop; remove this #include", MAX_DEPTH);
    return reader->includes++ <= MAX_SFZ_INCLUDES ||
           fail_as(error, ERROR_LIMIT, "there are over %d includes", MAX_SFZ_INCLUDES);
}

static bool read_file(SfzReader *reader, const char *name, Error *error) { // NOLINT(misc-no-recursion)
    size_t size = 0;
    char *bytes = may_open(reader, name, error)
                      ? reader->files->read(reader->files->context, name, &size, error)
                      : NULL;
    if (!bytes)
        return false;
    char *text = spend(reader, 7 * size, error) ? text_decode(bytes, size, LEGACY_LATIN1, error) : NULL;
    free(bytes);
    if (!text)
        return fail_at(error, "%s", name);
    blank_comments(text);
    reader->open[reader->depth++] = name;
    bool read = true;
    int number = 0;
    for (char *cursor = text, *line; read && (line = text_next_line(&cursor));)
        read = read_line(reader, line, ++number, error);
    if (!read && !reader->placed)
        error_add_place(error, "%s: line %d", name, number);
    reader->placed = !read;
    reader->depth--;
    free(text);
    return read;
}

bool sfz_read_statements(const SfzFiles *files, const char *name, SfzListener *listen, void *context,
                         Error *error) {
    SfzReader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return fail_memory(error);
    reader->files = files;
    reader->listen = listen;
    reader->context = context;
    bool read = read_file(reader, name, error);
    for (int i = 0; i < reader->definition_count; i++) {
        free(reader->definitions[i].name);
        free(reader->definitions[i].value);
    }
    free(reader);
    return read;
}

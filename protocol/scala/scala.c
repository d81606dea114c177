#include "protocol/scala/scala.h"

#include "dsp/base/units.h"
#include "dsp/voices/voice_kind.h"
#include "protocol/text/text.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define SPACE " \t\r"
#define DIGITS "0123456789"

enum { UNMAPPED = INT_MIN, MAX_WHOLE = 100000, TOP_MIDI_KEY = 127 };

typedef struct {
    int count;
    double cents[MAX_SCALA_DEGREES]; // of degrees 1 to `count`; the last is the period
} Scale;

typedef struct {
    int size; // 0: each key is the next degree
    int first, last, middle, reference;
    double reference_hz;
    int octave; // degrees between repeats of the pattern; 0 for the scale's period
    int degrees[MAX_SCALA_DEGREES];
} Mapping;

typedef struct {
    char *cursor;
    int line;
} ScalaReader;

// The next line that is not a comment, trimmed. NULL at the end, where `line` counts the one that is missing.
static char *next_line(ScalaReader *reader) {
    for (;;) {
        char *line = text_next_line(&reader->cursor);
        reader->line++;
        if (!line)
            return NULL;
        line += strspn(line, SPACE);
        for (char *end = line + strlen(line); end > line && strchr(SPACE, end[-1]);)
            *--end = '\0';
        if (*line != '!')
            return line;
    }
}

static char *next_filled_line(ScalaReader *reader) {
    char *line = next_line(reader);
    while (line && !*line)
        line = next_line(reader);
    return line;
}

// Reads the number that *text starts with, and moves past it. Any remark may follow, but not a comma and more
// digits: with a decimal comma, 386,3 cents would be heard as the ratio 386.
static bool take_number(const char **text, double *number, bool *has_point) {
    char word[128];
    size_t length = strspn(*text, DIGITS "+-.");
    const char *rest = *text + length;
    if (length >= sizeof word || (*rest && strchr(",eE", *rest) && rest[1] && strchr(DIGITS "+-", rest[1])))
        return false;
    *(char *)mempcpy(word, *text, length) = '\0';
    *has_point = strchr(word, '.');
    *text = rest;
    return text_to_number(word, number);
}

static bool parse_whole(const char *line, const char *what, int min, int max, int *result, Error *error) {
    if (!line)
        return fail(error, "the file ends before %s", what);
    const char *rest = line;
    double number;
    bool has_point;
    if (!take_number(&rest, &number, &has_point) || has_point || *rest == '/')
        return fail(error, "expected %s, a whole number, but found \"%.40s\"", what, line);
    if (number < min || number > max)
        return fail(error, "%s is %g, but must be from %d to %d", what, number, min, max);
    *result = (int)number;
    return true;
}

static bool parse_pitch(const char *line, double *cents, Error *error) {
    const char *rest = line;
    double above;
    double below = 1;
    bool is_cents;
    bool broken_ratio = false;
    bool read = take_number(&rest, &above, &is_cents);
    rest += strspn(rest, SPACE);
    if (read && *rest == '/') {
        rest += 1 + strspn(rest + 1, SPACE);
        read = take_number(&rest, &below, &broken_ratio) && !broken_ratio && !is_cents;
    }
    if (!read || (!is_cents && (above <= 0 || below <= 0)))
        return fail(error,
                    "\"%.40s\" is not a pitch: write cents with a point, as 701.955, or a ratio, as 3/2",
                    line);
    *cents = is_cents ? above : 1200 * log2(above / below);
    return true;
}

static bool is_count(const char *line) {
    const char *rest = line + strspn(line, DIGITS);
    return rest > line && strchr("!", rest[strspn(rest, SPACE)]);
}

static bool read_scale(ScalaReader *reader, Scale *scale, Error *error) {
    // The description may be blank. Words after blank lines are a description that was pushed down.
    const char *description = next_line(reader);
    const char *line = description ? next_filled_line(reader) : NULL;
    if (line && !*description && !is_count(line))
        line = next_filled_line(reader);
    if (!parse_whole(line, "the number of pitches", 1, MAX_SCALA_DEGREES, &scale->count, error))
        return false;
    for (int i = 0; i < scale->count; i++) {
        if (!(line = next_filled_line(reader)))
            return fail(error, "the file ends after %d of its %d pitches", i, scale->count);
        if (!parse_pitch(line, &scale->cents[i], error))
            return false;
    }
    return true;
}

static bool read_whole(ScalaReader *reader, const char *what, int min, int max, int *result, Error *error) {
    return parse_whole(next_filled_line(reader), what, min, max, result, error);
}

static bool read_frequency(ScalaReader *reader, double *hz, Error *error) {
    const char *line = next_filled_line(reader);
    const char *rest = line;
    bool has_point;
    if (!line)
        return fail(error, "the file ends before the reference frequency");
    return (take_number(&rest, hz, &has_point) && *hz > 0) ||
           fail(error, "expected the reference frequency, such as 440.0, but found \"%.40s\"", line);
}

static int floor_divide(int number, int divisor) {
    return number / divisor - (number % divisor < 0);
}

static double degree_cents(const Scale *scale, int degree) {
    int periods = floor_divide(degree, scale->count);
    int step = degree - periods * scale->count;
    return periods * scale->cents[scale->count - 1] + (step ? scale->cents[step - 1] : 0);
}

// Above the middle key. NaN for a key that is not mapped.
static double key_cents(const Scale *scale, const Mapping *mapping, int key) {
    int distance = key - mapping->middle;
    if (mapping->size == 0)
        return degree_cents(scale, distance);
    int repeats = floor_divide(distance, mapping->size);
    int degree = mapping->degrees[distance - repeats * mapping->size];
    if (degree == UNMAPPED)
        return NAN;
    return degree_cents(scale, degree) +
           repeats * degree_cents(scale, mapping->octave ? mapping->octave : scale->count);
}

static bool read_mapping(ScalaReader *reader, const Scale *scale, Mapping *mapping, Error *error) {
    if (!read_whole(reader, "the size of the map", 0, MAX_SCALA_DEGREES, &mapping->size, error) ||
        !read_whole(reader, "the first key", -MAX_WHOLE, MAX_WHOLE, &mapping->first, error) ||
        !read_whole(reader, "the last key", mapping->first, MAX_WHOLE, &mapping->last, error) ||
        !read_whole(reader, "the middle key", -MAX_WHOLE, MAX_WHOLE, &mapping->middle, error) ||
        !read_whole(reader, "the reference key", -MAX_WHOLE, MAX_WHOLE, &mapping->reference, error))
        return false;
    int reference_line = reader->line;
    if (!read_frequency(reader, &mapping->reference_hz, error) ||
        !read_whole(reader, "the degree of the octave", 0, MAX_WHOLE, &mapping->octave, error))
        return false;
    for (int i = 0; i < mapping->size; i++) {
        const char *line = next_filled_line(reader);
        if (!line || (tolower((unsigned char)line[0]) == 'x' && !isalnum((unsigned char)line[1])))
            mapping->degrees[i] = UNMAPPED;
        else if (!parse_whole(line, "x or a degree", -MAX_WHOLE, MAX_WHOLE, &mapping->degrees[i], error))
            return false;
    }
    reader->line = reference_line;
    return !isnan(key_cents(scale, mapping, mapping->reference)) ||
           fail(error, "the reference key, %d, is not mapped to a degree", mapping->reference);
}

static void tune(const Scale *scale, const Mapping *mapping, Tuning *tuning) {
    // A range that reaches an end of MIDI's keys goes on beyond it.
    int first = mapping->first <= 0 ? LOWEST_NOTE : mapping->first;
    int last = mapping->last >= TOP_MIDI_KEY ? HIGHEST_NOTE : mapping->last;
    double reference_cents = key_cents(scale, mapping, mapping->reference);
    for (int key = LOWEST_NOTE; key <= HIGHEST_NOTE; key++) {
        double hz = mapping->reference_hz * exp2((key_cents(scale, mapping, key) - reference_cents) / 1200);
        bool plays = key >= first && key <= last && hz >= MIN_NOTE_HZ && hz <= MAX_NOTE_HZ;
        tuning->hz[key - LOWEST_NOTE] = plays ? hz : 0;
    }
}

// Reads a mapping for `scale`, or with no `mapping` the scale itself.
static bool read_file(const char *text, Scale *scale, Mapping *mapping, Error *error) {
    const char *which = mapping ? "kbm" : "scl";
    if (strlen(text) > MAX_SCALA_BYTES)
        return fail_as(error, ERROR_LIMIT, "%s: larger than the limit of %d MB", which,
                       MAX_SCALA_BYTES >> 20);
    char *copy = strdup(text);
    if (!copy)
        return fail_memory(error);
    ScalaReader reader = {.cursor = copy};
    bool read = mapping ? read_mapping(&reader, scale, mapping, error) : read_scale(&reader, scale, error);
    free(copy);
    if (!read)
        text_mend_utf8(error->message); // a quotation may be cut inside a character
    return read || fail_at(error, "%s: line %d", which, reader.line);
}

bool scala_tuning(const char *scl, const char *kbm, Tuning *tuning, Error *error) {
    Scale scale = {.count = 12};
    for (int i = 0; i < scale.count; i++)
        scale.cents[i] = 100 * (i + 1);
    Mapping mapping = {.last = TOP_MIDI_KEY, .middle = 60, .reference = 60, .reference_hz = note_to_hz(60)};
    if ((scl && !read_file(scl, &scale, NULL, error)) || (kbm && !read_file(kbm, &scale, &mapping, error)))
        return false;
    tune(&scale, &mapping, tuning);
    return true;
}

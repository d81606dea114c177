#include "protocol/score/score.h"

#include "protocol/text/text.h"

#include <stdlib.h>
#include <string.h>

#define NO_BREAK_SPACE "\xC2\xA0"

bool score_append(Score *score, double seconds, int line, const Command *command, Error *error) {
    if (score->count == MAX_SCORE_LINES)
        return fail_as(error, ERROR_LIMIT, "more than the limit of %d commands", MAX_SCORE_LINES);
    if (score->count == score->room) {
        int room = 2 * score->room + 256;
        ScoreLine *lines = realloc(score->lines, sizeof *lines * room);
        if (!lines)
            return fail_memory(error);
        score->lines = lines;
        score->room = room;
    }
    size_t size;
    Command *copy = command_copy(command, &size);
    if (!copy)
        return fail_memory(error);
    score->lines[score->count++] = (ScoreLine){seconds, line, copy};
    score->seconds = seconds > score->seconds ? seconds : score->seconds;
    score->bytes += size;
    return score->bytes <= MAX_SCORE_MEMORY ||
           fail_as(error, ERROR_LIMIT, "the commands take more than the limit of %d MB",
                   MAX_SCORE_MEMORY >> 20);
}

static int compare_lines(const void *first, const void *second) {
    const ScoreLine *a = first;
    const ScoreLine *b = second;
    return a->seconds != b->seconds ? (a->seconds > b->seconds ? 1 : -1) : a->line - b->line;
}

void score_sort(Score *score) {
    if (score->count > 1)
        qsort(score->lines, score->count, sizeof *score->lines, compare_lines);
}

static bool same_value(const Value *a, const Value *b) {
    if (a->type != b->type || a->type == VALUE_NUMBER)
        return a->type == b->type && a->number == b->number;
    if (a->type == VALUE_BYTES)
        return a->size == b->size && memcmp(a->bytes, b->bytes, a->size) == 0;
    return strcmp(a->text, b->text) == 0; // a line's JSON is kept as text
}

bool score_equal(const Score *a, const Score *b) {
    bool equal = a->count == b->count;
    for (int i = 0; equal && i < a->count; i++) {
        const Command *first = a->lines[i].command;
        const Command *second = b->lines[i].command;
        equal = a->lines[i].seconds == b->lines[i].seconds && first->count == second->count &&
                strcmp(first->address, second->address) == 0;
        for (int arg = 0; equal && arg < first->count; arg++)
            equal = same_value(&first->args[arg], &second->args[arg]);
    }
    return equal;
}

void score_free(Score *score) {
    for (int i = 0; i < score->count; i++)
        free(score->lines[i].command);
    free(score->lines);
    *score = (Score){0};
}

// Text pasted from a web page or a word processor has them where its writer sees spaces.
static void replace_no_break_spaces(char *text) {
    char *kept = strstr(text, NO_BREAK_SPACE);
    for (const char *at = kept; at && (*kept = *at); at++, kept++)
        if (at[0] == NO_BREAK_SPACE[0] && at[1] == NO_BREAK_SPACE[1]) {
            *kept = ' ';
            at++;
        }
}

static bool is_space(char byte) {
    return byte == ' ' || byte == '\t';
}

static char *skip_spaces(char *text) {
    while (is_space(*text))
        text++;
    return text;
}

// The byte after the string or document that `text` starts with. NULL if it does not end on this line.
static char *json_end(char *text) {
    int depth = 0;
    bool quoted = false;
    for (char *at = text; *at; at++) {
        if (quoted && *at == '\\' && at[1])
            at++;
        else if (*at == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (*at == '{' || *at == '[') - (*at == '}' || *at == ']');
        if (!quoted && depth == 0)
            return at + 1;
    }
    return NULL;
}

// Unescaped text is never longer than its spelling, so it takes that place.
static bool unquote(char *word, Error *error) {
    cJSON *json = json_parse(word, strlen(word), error);
    if (!json)
        return fail(error, "a backslash in quotes must start a JSON escape, such as \\\", \\\\ or \\n");
    memcpy(word, json->valuestring, strlen(json->valuestring) + 1);
    cJSON_Delete(json);
    return true;
}

// Cuts the word at *cursor out of the line. A document stays text, which value_document reads.
static bool take_value(char **cursor, Value *value, Error *error) {
    char *word = *cursor;
    char *end = word;
    bool quoted = *word == '"';
    if (quoted || *word == '{' || *word == '[')
        end = json_end(word);
    else
        while (*end && !is_space(*end))
            end++;
    if (!end)
        return fail(error, "%s is not closed on this line", quoted ? "a quotation" : "a JSON document");
    if (*end && !is_space(*end))
        return fail(error, "expected a space after the closing %c", end[-1]);
    *cursor = skip_spaces(end);
    *end = '\0';
    *value = value_text(word);
    if (quoted)
        return unquote(word, error);
    if (text_to_number(word, &value->number))
        value->type = VALUE_NUMBER;
    return true;
}

static bool parse_line(Score *score, char *text, int line, Error *error) {
    Value words[2 + MAX_ARGUMENTS];
    int count = 0;
    replace_no_break_spaces(text);
    for (char *cursor = skip_spaces(text); *cursor && *cursor != '#'; count++) {
        if (count == 2 + MAX_ARGUMENTS)
            return fail_as(error, ERROR_LIMIT, "more than the limit of %d arguments", MAX_ARGUMENTS);
        if (!take_value(&cursor, &words[count], error))
            return false;
    }
    if (count == 0)
        return true;
    if (words[0].type != VALUE_NUMBER)
        return fail(error, "expected a time in seconds, such as 1.5, but found \"%.40s\"", words[0].text);
    if (words[0].number < 0 || words[0].number > MAX_SCORE_SECONDS)
        return fail(error, "the time is %g, but must be from 0 to %g seconds", words[0].number,
                    MAX_SCORE_SECONDS);
    if (count == 1 || words[1].text[0] != '/')
        return fail(error, "expected an address after the time, such as /pool/bells/on");
    return score_append(score, words[0].number, line, &(Command){words[1].text, words + 2, count - 2}, error);
}

bool score_parse(Score *score, const void *bytes, size_t size, Error *error) {
    if (size > MAX_SCORE_BYTES)
        return fail_as(error, ERROR_LIMIT, "larger than the limit of %d MB", MAX_SCORE_BYTES >> 20);
    char *text = text_decode(bytes, size, LEGACY_REFUSED, error);
    char *cursor = text;
    bool parsed = text;
    int line = 1;
    for (char *next; parsed && (next = text_next_line(&cursor)); line++)
        parsed = parse_line(score, next, line, error) || fail_at(error, "line %d", line);
    free(text);
    if (parsed) {
        score_sort(score);
    } else {
        text_mend_utf8(error->message); // a quotation may be cut inside a character
        score_free(score);
    }
    return parsed;
}

#include "protocol/json/outline.h"

#include "protocol/json/member.h"
#include "protocol/text/names.h"

#include <stdio.h>
#include <string.h>

enum { KEY_SIZE = 48, PATH_SIZE = 160 };

typedef struct {
    char key[KEY_SIZE];
    const char *inner; // its own outline, which ends at an unmatched ")"; NULL if it has none
} Known;

// Reads one field of an outline, and moves past it. False at the end.
static bool next_known(const char **cursor, Known *known) {
    const char *at = *cursor + strspn(*cursor, " ");
    size_t length = strcspn(at, " ()");
    *(char *)mempcpy(known->key, at, length < KEY_SIZE ? length : KEY_SIZE - 1) = '\0';
    at += length;
    known->inner = *at == '(' ? at + 1 : NULL;
    for (int depth = 0; *at && (depth > 0 || at + 1 == known->inner); at++)
        depth += (*at == '(') - (*at == ')');
    *cursor = at;
    return length > 0;
}

static bool find_known(const char *outline, const char *key, Known *known) {
    while (next_known(&outline, known))
        if (strcmp(known->key, key) == 0)
            return true;
    return false;
}

// ---- What was meant

// An object on the way down from the top of the document.
typedef struct Level {
    const struct Level *outer;
    const char *outline;
    const cJSON *object;
    const char *key; // under which it lies
    int index;       // in its list, or -1
} Level;

typedef struct {
    const char *wanted;
    int cost;
    char key[KEY_SIZE];
    char place[PATH_SIZE]; // "" for the top
    bool moved;
} KeyGuess;

// A slip of the finger weighs as much as being this many levels away.
enum { LEVELS_A_SLIP = 2 };

static void join(char *path, const char *outer, const char *key) {
    snprintf(path, PATH_SIZE, "%.100s%s%.*s", outer, *outer ? "." : "", KEY_SIZE, key);
}

static void write_path(const Level *level, bool indexed, char *path) {
    char outer[PATH_SIZE];
    *path = '\0';
    if (!level->outer)
        return;
    write_path(level->outer, indexed, outer);
    join(path, outer, level->key);
    if (indexed && level->index >= 0)
        snprintf(path + strlen(path), PATH_SIZE - strlen(path), "[%d]", level->index);
}

// Looks at one level and those inside it. A name that is both far away and misspelt is no likely guess, and
// neither is one that `object` has already.
static void guess_within(const char *outline, const char *place, int away, const cJSON *object,
                         KeyGuess *guess) {
    for (Known known; next_known(&outline, &known);) {
        int distance = names_distance(guess->wanted, known.key);
        int cost = LEVELS_A_SLIP * distance + away;
        bool likely =
            away == 0 ? distance < NAMES_UNLIKE && !json_member(object, known.key) : distance <= (away == 1);
        if (likely && cost < guess->cost) {
            *guess = (KeyGuess){.wanted = guess->wanted, .cost = cost, .moved = away > 0};
            memcpy(guess->key, known.key, KEY_SIZE);
            snprintf(guess->place, PATH_SIZE, "%s", place);
        }
        if (known.inner) {
            char inner[PATH_SIZE];
            join(inner, place, known.key);
            guess_within(known.inner, inner, away + 1, NULL, guess);
        }
    }
}

static void describe_unknown(const Level *level, const char *key, char *text, size_t size) {
    KeyGuess guess = {.wanted = key, .cost = NAMES_UNLIKE};
    char place[PATH_SIZE];
    int away = 0;
    for (const Level *around = level; around; around = around->outer) {
        write_path(around, false, place);
        guess_within(around->outline, place, away++, level->object, &guess);
    }
    char where[PATH_SIZE + 8] = "at the top level";
    if (*guess.place)
        snprintf(where, sizeof where, "in \"%s\"", guess.place);
    if (!*guess.key)
        snprintf(text, size, "is unknown, and has no effect");
    else if (strcmp(guess.key, key) == 0)
        snprintf(text, size, "has no effect here; it belongs %s", where);
    else
        snprintf(text, size, "is unknown, and has no effect; did you mean \"%s\"%s%s?", guess.key,
                 guess.moved ? ", " : "", guess.moved ? where : "");
}

// ---- Reviewing

// One slip, which may have been copied into every item of a list.
typedef struct {
    const char *outline, *key;
    int count;
    char place[PATH_SIZE], verdict[2 * PATH_SIZE];
} Finding;

typedef struct {
    int count;
    Finding items[MAX_REMARKS];
} Findings;

static bool is_users_own(const char *key) {
    Known known;
    return *key == '_' || find_known("description credit comment", key, &known);
}

static void note_unknown(const Level *level, const char *key, Findings *findings) {
    Finding *finding = findings->items;
    while (finding < findings->items + findings->count &&
           (finding->outline != level->outline || strcmp(finding->key, key) != 0))
        finding++;
    if (finding == findings->items + MAX_REMARKS || finding->count++ > 0)
        return;
    findings->count++;
    finding->outline = level->outline;
    finding->key = key;
    write_path(level, true, finding->place);
    describe_unknown(level, key, finding->verdict, sizeof finding->verdict);
}

static void review_level(const Level *level, Findings *findings) {
    for (const cJSON *field = cJSON_IsObject(level->object) ? level->object->child : NULL; field;
         field = field->next) {
        Known known;
        if (!find_known(level->outline, field->string, &known)) {
            if (!is_users_own(field->string))
                note_unknown(level, field->string, findings);
        } else if (known.inner && cJSON_IsArray(field)) {
            int index = 0;
            for (const cJSON *item = field->child; item; item = item->next)
                review_level(&(Level){level, known.inner, item, field->string, index++}, findings);
        } else if (known.inner) {
            review_level(&(Level){level, known.inner, field, field->string, -1}, findings);
        }
    }
}

// Cuts a long key between two characters.
static int shown_length(const char *key) {
    int length = (int)strnlen(key, KEY_SIZE);
    while (length > 0 && (key[length] & 0xC0) == 0x80)
        length--;
    return length;
}

void outline_review(const char *outline, const cJSON *json, Remarks *remarks) {
    Findings findings = {0};
    review_level(&(Level){.outline = outline, .object = json}, &findings);
    for (const Finding *finding = findings.items; finding < findings.items + findings.count; finding++) {
        char others[32] = "";
        if (finding->count > 1)
            snprintf(others, sizeof others, " and %d more", finding->count - 1);
        remark(remarks, "%s%s%sthe field \"%.*s\" %s", finding->place, others, *finding->place ? ": " : "",
               shown_length(finding->key), finding->key, finding->verdict);
    }
}

// ---- Carrying over

static bool is_same_item(const cJSON *a, const cJSON *b, const char *key) {
    return cJSON_Compare(json_member(a, key), json_member(b, key), true);
}

// Where several items agree, as two routes to one pool do, they pair up in order.
static void carry_list(const char *outline, const cJSON *old, cJSON *list) {
    Known first;
    next_known(&(const char *){outline}, &first);
    for (cJSON *item = list->child; item; item = item->next) {
        int earlier = 0;
        for (const cJSON *other = list->child; other != item; other = other->next)
            earlier += is_same_item(other, item, first.key);
        const cJSON *match = old->child;
        while (match && !(is_same_item(match, item, first.key) && earlier-- == 0))
            match = match->next;
        if (match)
            outline_carry_unknown(outline, match, item);
    }
}

void outline_carry_unknown(const char *outline, const cJSON *old, cJSON *json) {
    for (const cJSON *field = cJSON_IsObject(old) && cJSON_IsObject(json) ? old->child : NULL; field;
         field = field->next) {
        Known known;
        cJSON *present = cJSON_GetObjectItem(json, field->string);
        if (!find_known(outline, field->string, &known)) {
            // One that differs from a known field only in its case would make the document unreadable.
            bool shadows = present;
            for (const char *cursor = outline; !shadows && next_known(&cursor, &known);)
                shadows = strcasecmp(known.key, field->string) == 0;
            if (!shadows)
                json_set(json, field->string, cJSON_Duplicate(field, true));
        } else if (known.inner && cJSON_IsArray(field) && cJSON_IsArray(present)) {
            carry_list(known.inner, field, present);
        } else if (known.inner) {
            outline_carry_unknown(known.inner, field, present);
        }
    }
}

#include "protocol/text/names.h"

#include "dsp/base/hash.h"
#include "dsp/base/units.h"

#include <stdio.h>
#include <string.h>
#include <utf8proc.h>

enum { CHARACTERS_A_SLIP = 3, MOST_SLIPS = 3, SHORTEST_STEM = 3 };

typedef struct {
    int count;
    utf8proc_int32_t codes[MAX_NAME_CHARACTERS + 1]; // encoding in place needs room for a zero
} Characters;

static bool decompose(const char *name, size_t length, utf8proc_option_t options, Characters *result) {
    result->count = (int)utf8proc_decompose((const utf8proc_uint8_t *)name, (utf8proc_ssize_t)length,
                                            result->codes, MAX_NAME_CHARACTERS, UTF8PROC_DECOMPOSE | options);
    return result->count >= 0 && result->count <= MAX_NAME_CHARACTERS;
}

static bool same_codes(const utf8proc_int32_t *a, const utf8proc_int32_t *b, int count) {
    return memcmp(a, b, sizeof *a * count) == 0;
}

bool names_equal(const char *a, const char *b) {
    size_t at = 0;
    while (a[at] && a[at] == b[at])
        at++;
    if (!((a[at] | b[at]) & 0x80))
        return a[at] == b[at];
    Characters first, second;
    return decompose(a, strlen(a), 0, &first) && decompose(b, strlen(b), 0, &second) &&
           first.count == second.count && same_codes(first.codes, second.codes, first.count);
}

bool name_compose(const char *name, size_t length, char *composed, size_t size) {
    Characters characters;
    if (!decompose(name, length, 0, &characters))
        return false;
    utf8proc_ssize_t bytes =
        utf8proc_reencode(characters.codes, characters.count, UTF8PROC_COMPOSE | UTF8PROC_STABLE);
    if (bytes < 0 || (size_t)bytes >= size)
        return false;
    memcpy(composed, characters.codes, bytes + 1);
    return true;
}

// Leaves out case and accents. A flood of wrong addresses must stay cheap, so ASCII takes a short cut.
static bool fold(const char *name, Characters *result) {
    int at = 0;
    for (; at < MAX_NAME_CHARACTERS && name[at] && !(name[at] & 0x80); at++)
        result->codes[at] = name[at] + (name[at] >= 'A' && name[at] <= 'Z' ? 'a' - 'A' : 0);
    result->count = at;
    size_t length = strnlen(name, MAX_NAME_CHARACTERS);
    return !name[at] || (length < MAX_NAME_CHARACTERS &&
                         decompose(name, length, UTF8PROC_CASEFOLD | UTF8PROC_STRIPMARK, result));
}

// Characters added, dropped, changed or swapped with a neighbour. It gives up past `most`.
static int count_slips(const Characters *a, const Characters *b, int most) {
    int rows[3][MAX_NAME_CHARACTERS + 1];
    for (int j = 0; j <= b->count; j++)
        rows[0][j] = j;
    int slips = b->count;
    for (int i = 1; i <= a->count; i++) {
        int *row = rows[i % 3];
        const int *above = rows[(i + 2) % 3];
        int least = row[0] = i;
        for (int j = 1; j <= b->count; j++) {
            row[j] = min_int(min_int(above[j], row[j - 1]) + 1,
                             above[j - 1] + (a->codes[i - 1] != b->codes[j - 1]));
            if (i > 1 && j > 1 && a->codes[i - 1] == b->codes[j - 2] && a->codes[i - 2] == b->codes[j - 1])
                row[j] = min_int(row[j], rows[(i + 1) % 3][j - 2] + 1);
            least = min_int(least, row[j]);
        }
        if (least > most)
            return least;
        slips = row[b->count];
    }
    return slips;
}

uint64_t name_hash(const char *name) {
    char composed[MAX_NAME_CHARACTERS];
    return name_compose(name, strlen(name), composed, sizeof composed)
               ? hash_bytes(composed, strlen(composed))
               : 0;
}

int names_distance(const char *a, const char *b) {
    Characters first, second;
    if (!fold(a, &first) || !fold(b, &second))
        return NAMES_UNLIKE;
    const Characters *longer = first.count > second.count ? &first : &second;
    const Characters *shorter = longer == &first ? &second : &first;
    int extra = longer->count - shorter->count;
    int most = min_int(MOST_SLIPS, longer->count / CHARACTERS_A_SLIP);
    int slips = extra > most ? extra : count_slips(longer, shorter, most);
    if (slips <= most)
        return slips;
    bool is_stem = shorter->count >= SHORTEST_STEM &&
                   (same_codes(longer->codes, shorter->codes, shorter->count) ||
                    same_codes(longer->codes + extra, shorter->codes, shorter->count));
    return is_stem ? MOST_SLIPS + extra : NAMES_UNLIKE;
}

void nearest_offer(Nearest *nearest, const char *name) {
    int distance = names_distance(nearest->wanted, name);
    if (distance < (*nearest->name ? nearest->distance : NAMES_UNLIKE) &&
        strlen(name) < sizeof nearest->name && strcmp(name, nearest->wanted) != 0) {
        snprintf(nearest->name, sizeof nearest->name, "%s", name);
        nearest->distance = distance;
    }
}

bool fail_suggesting(Error *error, const Nearest *nearest) {
    return *nearest->name &&
           fail_as(error, error->kind, "%s; did you mean \"%s\"?", error->message, nearest->name);
}

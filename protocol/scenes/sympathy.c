#include "protocol/scenes/sympathy.h"

#include "dsp/tuning/tuning.h"
#include "protocol/commands/pattern.h"
#include "protocol/json/fields.h"
#include "protocol/text/buffer.h"
#include "protocol/text/names.h"

#include <stdio.h>
#include <string.h>

static const char *const WHENS[] = {"always", "pedal", NULL};

bool sympathy_add_source(Sympathy *sympathy, const char *name, Error *error) {
    for (int i = 0; i < sympathy->source_count; i++)
        if (names_equal(sympathy->sources[i], name))
            return true;
    if (pattern_has_wildcards(name))
        return fail(error, "\"%.80s\" is a pattern; name each pool", name);
    if (!*name || strlen(name) > MAX_POOL_NAME)
        return fail(error, "a pool's name has from 1 to %d bytes, not %zu", MAX_POOL_NAME, strlen(name));
    if (sympathy->source_count == MAX_SOURCES)
        return fail_as(error, ERROR_LIMIT, "a pool listens to at most %d others", MAX_SOURCES);
    snprintf(sympathy->sources[sympathy->source_count++], sizeof *sympathy->sources, "%s", name);
    return true;
}

bool sympathy_add_undamped(Sympathy *sympathy, double note, Error *error) {
    UndampedNotes *undamped = &sympathy->undamped;
    if (!(note >= LOWEST_NOTE && note <= HIGHEST_NOTE))
        return fail(error, "a note is a number from %d to %d", LOWEST_NOTE, HIGHEST_NOTE);
    for (int i = 0; i < undamped->count; i++)
        if (undamped->notes[i] == note)
            return true;
    if (undamped->count == MAX_UNDAMPED)
        return fail_as(error, ERROR_LIMIT, "a pool has at most %d undamped notes", MAX_UNDAMPED);
    undamped->notes[undamped->count++] = note;
    return true;
}

bool sympathy_set_when(Sympathy *sympathy, const char *when, Error *error) {
    sympathy->undamped.by_pedal = strcmp(when, WHENS[true]) == 0;
    return strcmp(when, WHENS[sympathy->undamped.by_pedal]) == 0 ||
           fail(error, "when: expected \"always\" or \"pedal\", not \"%.40s\"", when);
}

// ---- In a scene

static bool read_undamped(Sympathy *sympathy, const cJSON *json, Error *error) {
    const cJSON *notes = NULL;
    int when = 0;
    if (!field_choice(json, "when", WHENS, OPTIONAL, &when, error) ||
        !field_list(json, (NumberField){"notes", 0, MAX_UNDAMPED}, REQUIRED, &notes, error))
        return false;
    sympathy->undamped.by_pedal = when;
    cJSON *note;
    cJSON_ArrayForEach (note, notes)
        if (!json_mend_number(note, error) ||
            !sympathy_add_undamped(sympathy, cJSON_GetNumberValue(note), error))
            return fail_at(error, "notes");
    return true;
}

bool sympathy_from_json(Sympathy *sympathy, const cJSON *pool, Error *error) {
    const cJSON *sources = NULL, *undamped = NULL, *name;
    if (!field_list(pool, (NumberField){"listen", 0, MAX_SOURCES}, OPTIONAL, &sources, error) ||
        !field_object(pool, "undamped", OPTIONAL, &undamped, error))
        return false;
    cJSON_ArrayForEach (name, sources) {
        if (!cJSON_IsString(name))
            return fail(error, "listen: expected names of pools");
        if (!sympathy_add_source(sympathy, name->valuestring, error))
            return fail_at(error, "listen");
    }
    return !undamped || read_undamped(sympathy, undamped, error) || fail_at(error, "undamped");
}

void sympathy_to_json(const Sympathy *sympathy, cJSON *pool) {
    cJSON *sources = sympathy->source_count ? cJSON_AddArrayToObject(pool, "listen") : NULL;
    for (int i = 0; sources && i < sympathy->source_count; i++)
        cJSON_AddItemToArray(sources, cJSON_CreateString(sympathy->sources[i]));
    const UndampedNotes *undamped = &sympathy->undamped;
    cJSON *json = undamped->count ? cJSON_AddObjectToObject(pool, "undamped") : NULL;
    if (json && cJSON_AddStringToObject(json, "when", WHENS[undamped->by_pedal]))
        json_set(json, "notes", cJSON_CreateDoubleArray(undamped->notes, undamped->count));
}

// ---- Circles

typedef struct {
    const NamedSympathy *pools;
    int count;
    uint64_t hashes[MAX_POOLS];
    bool cleared[MAX_POOLS]; // no circle can be reached from it
    int path[MAX_POOLS];
} CircleSearch;

static bool refuse_circle(const CircleSearch *walk, int first, int end, Error *error) {
    if (first + 1 == end)
        return fail(error, "the pool \"%s\" cannot listen to itself", walk->pools[walk->path[first]].name);
    Buffer names = {0};
    for (int i = first + 1; i < end; i++)
        buffer_print(&names, "\"%s\", which listens to ", walk->pools[walk->path[i]].name);
    const char *start = walk->pools[walk->path[first]].name;
    error_set(error, ERROR_INVALID, "pools cannot listen in a circle: \"%s\" listens to %s\"%s\"", start,
              names.failed ? "" : names.bytes, start);
    buffer_free(&names);
    return false;
}

static bool follow(CircleSearch *walk, int pool, int depth, Error *error) {
    if (walk->cleared[pool])
        return true;
    for (int i = 0; i < depth; i++)
        if (walk->path[i] == pool)
            return refuse_circle(walk, i, depth, error);
    walk->path[depth] = pool;
    const Sympathy *sympathy = walk->pools[pool].sympathy;
    for (int i = 0; i < sympathy->source_count; i++) {
        uint64_t hash = name_hash(sympathy->sources[i]);
        for (int source = 0; source < walk->count; source++)
            if (walk->hashes[source] == hash && !follow(walk, source, depth + 1, error))
                return false;
    }
    return walk->cleared[pool] = true;
}

bool sympathy_check_circles(const NamedSympathy *pools, int count, Error *error) {
    CircleSearch walk = {pools, .count = count};
    for (int pool = 0; pool < count; pool++)
        walk.hashes[pool] = name_hash(pools[pool].name);
    for (int pool = 0; pool < count; pool++)
        if (!follow(&walk, pool, 0, error))
            return false;
    return true;
}

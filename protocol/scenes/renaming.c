#include "protocol/scenes/renaming.h"

#include "dsp/base/units.h"
#include "protocol/text/names.h"

#include <string.h>

bool renaming_concerns(const Renaming *renaming, const char *name) {
    return renaming->exactly ? strcmp(name, renaming->from) == 0 : names_equal(name, renaming->from);
}

static bool rename_text(cJSON *item, const Renaming *renaming) {
    return cJSON_IsString(item) && renaming_concerns(renaming, item->valuestring) &&
           cJSON_SetValuestring(item, renaming->to);
}

// It holds one name, or a list of them.
static bool rename_field(const cJSON *object, const char *key, const Renaming *renaming) {
    cJSON *field = cJSON_GetObjectItemCaseSensitive(object, key), *item;
    bool changed = rename_text(field, renaming);
    cJSON_ArrayForEach (item, field)
        changed |= rename_text(item, renaming);
    return changed;
}

bool scene_rename_profile(cJSON *scene, const Renaming *renaming) {
    static const char *const POOL_KEYS[] = {"profile", "body", "morphs", "vowels"};
    bool changed = rename_field(cJSON_GetObjectItemCaseSensitive(scene, "master"), "room", renaming);
    const cJSON *pool;
    cJSON_ArrayForEach (pool, cJSON_GetObjectItemCaseSensitive(scene, "pools"))
        for (int i = 0; i < COUNT_OF(POOL_KEYS); i++)
            changed |= rename_field(pool, POOL_KEYS[i], renaming);
    return changed;
}

#include "server/store/profile_store.h"

#include "protocol/text/names.h"
#include "protocol/text/text.h"
#include "server/store/data_folder.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct {
    const char *noun, *subfolder, *extension;
} SHELVES[] = {[SHELF_PROFILES] = {"profile", "", ".json"},
               [SHELF_SCENES] = {"scene", "/scenes", ".json"},
               [SHELF_TAKES] = {"take", "/recordings", ".wav"}};

bool store_open(Store *store, const char *folder, Error *error) {
    data_folder_shipped(store->shipped, "profiles");
    if (!folder)
        return data_folder_user(store->user, error);
    struct stat status;
    if (!*folder || (stat(folder, &status) == 0 && !S_ISDIR(status.st_mode)))
        return fail(error, "\"%s\" is not a folder", folder);
    return snprintf(store->user, PATH_MAX, "%s", folder) < PATH_MAX - 2 * MAX_STORED_NAME ||
           fail(error, "%.80s...: the path is too long", folder);
}

bool store_check_name(const char *name, Error *error) {
    size_t size = strlen(name);
    if (size == 0 || size > MAX_STORED_NAME)
        return fail(error, "a name has from 1 to %d bytes, not %zu", MAX_STORED_NAME, size);
    if (!text_is_utf8(name, size))
        return fail(error, "the name is not UTF-8");
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        if (*at < ' ' || *at == 0x7F)
            return fail(error, "a name cannot hold a control character");
    if (strpbrk(name, "/\\"))
        return fail(error, "the name \"%s\" cannot hold a slash", name);
    return *name != '.' || fail(error, "the name \"%s\" cannot start with a dot", name);
}

static void shelf_folder(char *folder, const char *top, Shelf shelf) {
    snprintf(folder, PATH_MAX, "%.*s%s", PATH_MAX - 2 * MAX_STORED_NAME, top, SHELVES[shelf].subfolder);
}

// Writes the name of what a file holds. False if the store would not hold such a file.
static bool name_of_file(Shelf shelf, const char *file, char name[NAME_MAX + 1]) {
    if (!path_has_extension(file, SHELVES[shelf].extension))
        return false;
    Error ignored;
    snprintf(name, NAME_MAX + 1, "%.*s", (int)(strlen(file) - strlen(SHELVES[shelf].extension)), file);
    return store_check_name(name, &ignored);
}

// True if the file exists; if there is none, `path` is where it would go. Its ending may be in capitals, and
// its accents may be encoded otherwise. The very same bytes come first, so that two files with one name can
// both be had.
static bool locate(char *path, const char *top, Shelf shelf, const char *name) {
    char folder[PATH_MAX];
    char stored[NAME_MAX + 1];
    Error ignored;
    shelf_folder(folder, top, shelf);
    snprintf(stored, sizeof stored, "%s%s", name, SHELVES[shelf].extension);
    if (path_join(path, folder, stored, &ignored) && access(path, F_OK) == 0)
        return true;
    DIR *entries = opendir(folder);
    bool found = false;
    for (const struct dirent *entry; entries && (entry = readdir(entries));)
        if (name_of_file(shelf, entry->d_name, stored) &&
            (found ? strcmp(stored, name) == 0 : names_equal(stored, name)))
            found = path_join(path, folder, entry->d_name, &ignored);
    if (entries)
        closedir(entries);
    return found;
}

static bool fail_missing(const Store *store, Shelf shelf, const char *name, Error *error) {
    cJSON *names = store_list(store, shelf);
    Nearest nearest = {.wanted = name};
    const cJSON *stored;
    cJSON_ArrayForEach (stored, names)
        nearest_offer(&nearest, stored->valuestring);
    cJSON_Delete(names);
    error_set(error, ERROR_MISSING, "there is no %s \"%s\"", SHELVES[shelf].noun, name);
    return fail_suggesting(error, &nearest);
}

bool store_find(const Store *store, Shelf shelf, const char *name, char *path, bool *shipped, Error *error) {
    if (!store_check_name(name, error))
        return false;
    bool own = locate(path, store->user, shelf, name);
    if (shipped)
        *shipped = !own;
    return own || locate(path, store->shipped, shelf, name) || fail_missing(store, shelf, name, error);
}

bool store_has(const Store *store, Shelf shelf, const char *name) {
    char path[PATH_MAX];
    return locate(path, store->user, shelf, name) || locate(path, store->shipped, shelf, name);
}

cJSON *store_read(const Store *store, Shelf shelf, const char *name, Error *error) {
    char path[PATH_MAX];
    return store_find(store, shelf, name, path, NULL, error) ? file_read_json(path, error) : NULL;
}

Profile *store_read_profile(const Store *store, const char *name, Error *error) {
    char path[PATH_MAX];
    return store_find(store, SHELF_PROFILES, name, path, NULL, error) ? file_read_profile(path, error) : NULL;
}

typedef struct {
    char (*names)[MAX_STORED_NAME + 1];
    size_t count, room;
} Names;

static bool gather(Names *names, const char *top, Shelf shelf) {
    char folder[PATH_MAX];
    shelf_folder(folder, top, shelf);
    DIR *entries = opendir(folder);
    if (!entries)
        return true;
    const struct dirent *entry;
    while ((entry = readdir(entries))) {
        char name[NAME_MAX + 1];
        if (!name_of_file(shelf, entry->d_name, name) || entry->d_type == DT_DIR)
            continue;
        if (names->count == names->room) {
            void *grown =
                reallocarray(names->names, names->room = 2 * names->room + 64, sizeof *names->names);
            if (!grown)
                break;
            names->names = grown;
        }
        memcpy(names->names[names->count++], name, strlen(name) + 1);
    }
    closedir(entries);
    return !entry;
}

static int compare_names(const void *a, const void *b) {
    int order = strcasecmp(a, b);
    return order ? order : strcmp(a, b);
}

cJSON *store_list(const Store *store, Shelf shelf) {
    Names names = {0};
    bool whole = gather(&names, store->user, shelf) && gather(&names, store->shipped, shelf);
    cJSON *list = whole ? cJSON_CreateArray() : NULL;
    if (list && names.count > 0) {
        qsort(names.names, names.count, sizeof *names.names, compare_names);
        for (size_t i = 0; i < names.count; i++)
            if (i == 0 || strcmp(names.names[i], names.names[i - 1]) != 0)
                cJSON_AddItemToArray(list, cJSON_CreateString(names.names[i]));
    }
    free(names.names);
    return list;
}

bool store_write(const Store *store, Shelf shelf, const char *name, const cJSON *json, Error *error) {
    char path[PATH_MAX];
    shelf_folder(path, store->user, shelf);
    if (!store_check_name(name, error) || !folder_create(path, error))
        return false;
    folder_sweep(path);
    locate(path, store->user, shelf, name);
    return file_write_json(path, json, error);
}

bool store_place_new(const Store *store, Shelf shelf, const char *name, char *path, Error *error) {
    shelf_folder(path, store->user, shelf);
    return store_check_name(name, error) && folder_create(path, error) &&
           (!locate(path, store->user, shelf, name) ||
            fail_as(error, ERROR_CONFLICT, "there is already a %s \"%s\"", SHELVES[shelf].noun, name));
}

static bool find_own(const Store *store, Shelf shelf, const char *name, char *path, Error *error) {
    bool shipped = false;
    return store_find(store, shelf, name, path, &shipped, error) &&
           (!shipped || fail_as(error, ERROR_FORBIDDEN, "the %s \"%s\" is shipped with Belfry, and stays",
                                SHELVES[shelf].noun, name));
}

bool store_delete(const Store *store, Shelf shelf, const char *name, Error *error) {
    char path[PATH_MAX];
    return find_own(store, shelf, name, path, error) &&
           (unlink(path) == 0 ||
            fail_as(error, ERROR_SYSTEM, "%s: cannot delete: %s", path, strerror(errno)));
}

bool store_rename(const Store *store, Shelf shelf, const char *name, const char *new_name, Error *error) {
    char path[PATH_MAX];
    char new_path[PATH_MAX];
    if (!find_own(store, shelf, name, path, error) || !store_check_name(new_name, error))
        return false;
    if (locate(new_path, store->shipped, shelf, new_name) || locate(new_path, store->user, shelf, new_name))
        return fail_as(error, ERROR_CONFLICT, "there is already a %s \"%s\"", SHELVES[shelf].noun, new_name);
    return rename(path, new_path) == 0 ||
           fail_as(error, ERROR_SYSTEM, "%s: cannot rename: %s", path, strerror(errno));
}

void store_revision(const cJSON *json, char *revision) {
    snprintf(revision, REVISION_SIZE, "%016" PRIx64, json_hash(json));
}

#include "server/fitting/sfz_files.h"

#include "protocol/sfz/sfz.h"
#include "protocol/text/names.h"
#include "server/store/files.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

// Moves `path` to its entry of that name, or else to the first that differs only in case or accents.
static bool enter(char *path, const char *name) {
    char next[PATH_MAX], best[NAME_MAX + 1] = "";
    Error ignored;
    if (!path_join(next, path, name, &ignored))
        return false;
    struct stat status;
    DIR *folder = lstat(next, &status) == 0 ? NULL : opendir(path);
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (names_distance(entry->d_name, name) == 0 && (!*best || strcmp(entry->d_name, best) < 0))
            memcpy(best, entry->d_name, strlen(entry->d_name) + 1);
    if (folder)
        closedir(folder);
    return (!*best || path_join(next, path, best, &ignored)) && realpath(next, path);
}

static bool find(const char *folder, const char *name, char *path, Error *error) {
    char rest[PATH_MAX], *cursor = NULL;
    snprintf(rest, sizeof rest, "%s", name);
    snprintf(path, PATH_MAX, "%s", *name == '/' ? "/" : folder);
    bool found = true;
    for (char *part = strtok_r(rest, "/\\", &cursor); part && found; part = strtok_r(NULL, "/\\", &cursor))
        found = enter(path, part);
    struct stat status;
    return (found && stat(path, &status) == 0 && S_ISREG(status.st_mode)) ||
           fail_as(error, ERROR_MISSING, "there is no file \"%s\"", name);
}

static char *read_text(void *context, const char *name, size_t *size, Error *error) {
    char path[PATH_MAX];
    return find(context, name, path, error) ? file_read(path, MAX_SFZ_BYTES, size, error) : NULL;
}

static bool find_samples(const char *folder, RecordingSet *set, Error *error) {
    const SetRecording *first = NULL;
    int missing = 0;
    for (SetRecording *each = set->items; each < set->items + set->count; each++) {
        char path[PATH_MAX], *copy;
        if (!find(folder, each->path, path, error)) {
            first = missing++ ? first : each;
        } else if ((copy = strdup(path))) {
            free(each->path);
            each->path = copy;
        } else {
            return fail_memory(error);
        }
    }
    return !first ||
           fail_as(error, ERROR_MISSING,
                   "%s: the sample \"%s\" is missing (%d of the %d are): put it there, counting from the "
                   ".sfz file's folder, or correct its path, or remove its region",
                   first->place, first->path, missing, set->count);
}

bool sfz_files_read(const char *path, RecordingSet *set, Remarks *remarks, Error *error) {
    char given[PATH_MAX], folder[PATH_MAX];
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    snprintf(given, sizeof given, "%.*s.", (int)(name - path), path);
    if (!realpath(given, folder))
        return fail_as(error, ERROR_MISSING, "%s: there is no such folder", path);
    return sfz_parse(&(SfzFiles){read_text, folder}, name, set, remarks, error) &&
           find_samples(folder, set, error);
}

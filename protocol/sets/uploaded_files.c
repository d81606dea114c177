#include "protocol/sets/uploaded_files.h"

#include "protocol/json/fields.h"
#include "protocol/sets/file_names.h"
#include "protocol/sfz/sfz.h"
#include "protocol/text/names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MAX_FILE_BYTES 1e12

// A ".." at the top leads nowhere, as at the root of a disk. False if it is too long, or not UTF-8.
static bool tidy_path(const char *path, char tidy[MAX_UPLOADED_PATH]) {
    char composed[MAX_UPLOADED_PATH], *cursor = NULL;
    size_t length = 0;
    *tidy = '\0';
    if (!name_compose(path, strlen(path), composed, sizeof composed))
        return false;
    for (char *part = strtok_r(composed, "/\\", &cursor); part; part = strtok_r(NULL, "/\\", &cursor)) {
        const char *slash = strrchr(tidy, '/');
        if (strcmp(part, "..") == 0)
            tidy[length = slash ? (size_t)(slash - tidy) : 0] = '\0';
        else if (strcmp(part, ".") != 0)
            length += snprintf(tidy + length, MAX_UPLOADED_PATH - length, "%s%s", length ? "/" : "", part);
    }
    return true;
}

static bool add_file(UploadedFiles *files, const cJSON *json, Error *error) {
    const char *name = NULL;
    char path[MAX_UPLOADED_PATH];
    double size = 0;
    if (!field_text(json, "name", REQUIRED, &name, error) ||
        !field_number(json, (NumberField){"size", 0, MAX_FILE_BYTES}, REQUIRED, &size, error))
        return false;
    if (!tidy_path(name, path) || !*path)
        return fail(error, "name: expected a path of 1 to %d characters", MAX_NAME_CHARACTERS - 1);
    if (!(files->paths[files->count] = strdup(path)))
        return fail_memory(error);
    files->offsets[files->count + 1] = files->offsets[files->count] + (size_t)size;
    files->count++;
    return true;
}

UploadedFiles *uploaded_files_create(const cJSON *list, Error *error) {
    int count = cJSON_IsArray(list) ? cJSON_GetArraySize(list) : 0;
    if (count < 1 || count > MAX_UPLOADED_FILES) {
        error_set(error, count ? ERROR_LIMIT : ERROR_INVALID,
                  "files: expected a list of 1 to %d, each {name, size}", MAX_UPLOADED_FILES);
        return NULL;
    }
    UploadedFiles *files = calloc(1, sizeof *files);
    bool made = files || fail_memory(error);
    for (const cJSON *item = list->child; made && item; item = item->next)
        made = add_file(files, item, error) || fail_at(error, "files[%d]", files->count);
    if (made)
        return files;
    uploaded_files_destroy(files);
    return NULL;
}

void uploaded_files_destroy(UploadedFiles *files) {
    for (int i = 0; files && i < files->count; i++)
        free(files->paths[i]);
    free(files);
}

// ---- Finding files

typedef struct {
    const UploadedFiles *files;
    const char *bytes;
    const char *sfz; // paths count from its folder
} FileSearch;

static const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool full_path(const FileSearch *search, const char *name, char path[MAX_UPLOADED_PATH]) {
    char joined[3 * MAX_UPLOADED_PATH];
    snprintf(joined, sizeof joined, "%.*s%s", (int)(base_name(search->sfz) - search->sfz), search->sfz, name);
    return tidy_path(joined, path);
}

// Whether `path` ends with those whole parts, in any letter case.
static bool has_tail(const char *path, const char *tail) {
    size_t length = strlen(path), tail_length = strlen(tail);
    const char *start = length >= tail_length ? path + length - tail_length : NULL;
    return start && (start == path || start[-1] == '/') && strcasecmp(start, tail) == 0;
}

// A browser often gives files without their outer folders, so the longest end of the path serves where only
// one file has it. -1 if there is none.
static int find(const FileSearch *search, const char *name) {
    char path[MAX_UPLOADED_PATH];
    if (!full_path(search, name, path))
        return -1;
    int found = -1;
    size_t longest = 0;
    for (int i = 0; i < search->files->count; i++) {
        const char *each = search->files->paths[i];
        if (strcmp(each, path) == 0)
            return i;
        if (strlen(each) < longest || !has_tail(path, each))
            continue;
        found = strlen(each) > longest || strlen(each) == strlen(path) ? i : -1;
        longest = strlen(each);
    }
    return found;
}

static bool are_different_paths(const FileSearch *search, const char *one, const char *other) {
    char paths[2][MAX_UPLOADED_PATH];
    return full_path(search, one, paths[0]) && full_path(search, other, paths[1]) &&
           strcasecmp(paths[0], paths[1]) != 0;
}

static size_t size_of(const FileSearch *search, int file) {
    return search->files->offsets[file + 1] - search->files->offsets[file];
}

static void point_at(const FileSearch *search, int file, SetRecording *recording) {
    recording->bytes = search->bytes + search->files->offsets[file];
    recording->size = size_of(search, file);
}

static char *read_text(void *context, const char *name, size_t *size, Error *error) {
    const FileSearch *search = context;
    int file = find(search, name);
    char *text = NULL;
    if (file < 0)
        error_set(error, ERROR_MISSING, "there is no file \"%s\" in the upload", name);
    else if ((*size = size_of(search, file)) > MAX_SFZ_BYTES)
        error_set(error, ERROR_LIMIT, "\"%s\" has over %d MB", name, MAX_SFZ_BYTES >> 20);
    else if ((text = calloc(*size + 1, 1)))
        memcpy(text, search->bytes + search->files->offsets[file], *size);
    else
        error_set(error, ERROR_SYSTEM, "out of memory");
    return text;
}

static bool gather_samples(FileSearch *search, RecordingSet *set, Remarks *remarks, Error *error) {
    if (!sfz_parse(&(SfzFiles){read_text, search}, base_name(search->sfz), set, remarks, error))
        return false;
    const SetRecording *first = NULL;
    int missing = 0;
    for (SetRecording *each = set->items; each < set->items + set->count; each++) {
        int file = find(search, each->path);
        if (file < 0) {
            first = missing++ ? first : each;
            continue;
        }
        point_at(search, file, each);
        for (const SetRecording *other = set->items; other < each; other++)
            if (other->bytes == each->bytes && each->size > 0 &&
                are_different_paths(search, other->path, each->path) &&
                other->first_frame == each->first_frame)
                return fail(error, "\"%s\" and \"%s\" have one name: upload the files with their folders",
                            other->path, each->path);
    }
    return !first ||
           fail_as(error, ERROR_MISSING,
                   "%s: the sample \"%s\" is not in the upload (%d of the %d are not): upload the folder "
                   "that holds both the .sfz file and its samples",
                   first->place, first->path, missing, set->count);
}

static bool is_hidden(const char *path) {
    return *path == '.' || strstr(path, "/.");
}

static bool is_sfz(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, ".sfz") == 0;
}

static bool gather_all(const FileSearch *search, RecordingSet *set, Error *error) {
    const UploadedFiles *files = search->files;
    size_t shared = file_names_shared_folder(files->paths, files->count);
    for (int i = 0; i < files->count; i++) {
        if (is_hidden(files->paths[i] + shared) || is_sfz(files->paths[i]))
            continue;
        SetRecording *recording = set_add(set, files->paths[i], NULL, error);
        if (!recording)
            return false;
        file_name_read(files->paths[i] + shared, &recording->label);
        point_at(search, i, recording);
    }
    return set->count > 0 || fail(error, "the upload holds no recordings");
}

bool uploaded_files_gather(const UploadedFiles *files, const char *bytes, const char *sfz, RecordingSet *set,
                           Remarks *remarks, Error *error) {
    FileSearch search = {files, bytes, ""};
    int chosen = sfz && *sfz ? find(&search, sfz) : -1;
    if (sfz && *sfz && chosen < 0)
        return fail_as(error, ERROR_MISSING, "sfz: there is no file \"%s\" in the upload", sfz);
    for (int i = 0; !sfz && i < files->count; i++) {
        if (!is_sfz(files->paths[i]) || *base_name(files->paths[i]) == '.')
            continue;
        if (chosen >= 0)
            return fail(
                error,
                "there are several SFZ files, such as \"%s\" and \"%s\": choose one with the option \"sfz\"",
                files->paths[chosen], files->paths[i]);
        chosen = i;
    }
    if (chosen < 0)
        return gather_all(&search, set, error);
    search.sfz = files->paths[chosen];
    return gather_samples(&search, set, remarks, error);
}

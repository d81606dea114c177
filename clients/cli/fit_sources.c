#include "clients/cli/fit_sources.h"

#include "protocol/sets/file_names.h"
#include "server/fitting/sfz_files.h"
#include "server/store/files.h"

#include <errno.h>
#include <fts.h>
#include <string.h>
#include <sys/stat.h>

static bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool fit_source_is_many(const char *operand) {
    return is_folder(operand) || path_has_extension(operand, ".sfz");
}

// Only `name` is the recording's own: the folders above it may be called anything.
static bool add_file(RecordingSet *set, const char *path, const char *name, Error *error) {
    SetRecording *recording = set_add(set, path, NULL, error);
    if (recording)
        file_name_read(name, &recording->label);
    return recording;
}

static bool add_entry(FTS *walk, FTSENT *entry, size_t top_length, RecordingSet *set, Remarks *remarks,
                      Error *error) {
    const char *path = entry->fts_path;
    // Among the hidden files are those in which macOS keeps notes on each recording.
    if (entry->fts_level > 0 && entry->fts_name[0] == '.')
        fts_set(walk, entry, FTS_SKIP);
    else if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR)
        return fail(error, "%s: %s", path, strerror(entry->fts_errno));
    else if (entry->fts_info == FTS_F && path_has_extension(path, ".sfz"))
        remark(remarks, "%s is not read; give it in place of the folder to go by its regions", path);
    else if (entry->fts_info == FTS_F || entry->fts_info == FTS_SLNONE || entry->fts_info == FTS_NS)
        return add_file(set, path, path + top_length, error);
    return true;
}

static void drop_noises(RecordingSet *set, int first, Remarks *remarks) {
    char example[ERROR_MESSAGE_SIZE / 2];
    int before = set->count;
    if (!set_has_noises(set, first))
        return;
    for (int i = set->count - 1; i >= first; i--)
        if (set->items[i].label.is_noise) {
            snprintf(example, sizeof example, "%s", set->items[i].path);
            set_remove(set, i);
        }
    remark(remarks, "passed over what is named as a release or a noise: %s, %d in all", example,
           before - set->count);
}

static int by_name(const FTSENT **a, const FTSENT **b) {
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static bool add_folder(char *folder, RecordingSet *set, Remarks *remarks, Error *error) {
    FTS *walk = fts_open((char *[]){folder, NULL}, FTS_LOGICAL | FTS_NOCHDIR, by_name);
    if (!walk)
        return fail(error, "%s: %s", folder, strerror(errno));
    int first = set->count;
    bool added = true;
    for (FTSENT *entry; added && (entry = fts_read(walk));)
        added = add_entry(walk, entry, strlen(folder), set, remarks, error);
    fts_close(walk);
    drop_noises(set, first, remarks);
    return added && (set->count > first || fail(error, "%s: the folder holds no recordings", folder));
}

bool fit_sources_gather(char *const *operands, int count, RecordingSet *set, Remarks *remarks, Error *error) {
    size_t shared = file_names_shared_folder(operands, count);
    for (int i = 0; i < count; i++) {
        char *path = operands[i];
        bool added;
        if (is_folder(path))
            added = add_folder(path, set, remarks, error);
        else if (!path_has_extension(path, ".sfz"))
            added = add_file(set, path, path + shared, error);
        else
            added = count == 1 ? sfz_files_read(path, set, remarks, error)
                               : fail(error, "%s: an SFZ file is a whole instrument, so give it alone", path);
        if (!added)
            return false;
    }
    return true;
}

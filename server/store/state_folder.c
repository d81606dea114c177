#include "server/store/state_folder.h"

#include "server/system/log.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_SET_ASIDE = 100 };

bool state_folder_open(StateFolder *state, const char *folder, Error *error) {
    *state = (StateFolder){0};
    struct stat status;
    if (!*folder || (stat(folder, &status) == 0 && !S_ISDIR(status.st_mode)))
        return fail(error, "\"%s\" is not a folder", folder);
    if (!path_join(state->path, folder, "state.json", error) ||
        !path_join(state->previous, folder, "state.previous.json", error))
        return false;
    snprintf(state->folder, PATH_MAX, "%s", folder);
    state->failing = !(folder_create(folder, &state->failure) &&
                       (access(folder, W_OK) == 0 ||
                        fail(&state->failure, "%s: cannot write: %s", folder, strerror(errno))));
    folder_sweep(folder);
    return true;
}

cJSON *state_folder_read(StateFolder *state, const char *path) {
    Error error;
    cJSON *json = file_read_json(path, &error);
    if (json || error.kind == ERROR_MISSING || (access(path, F_OK) != 0 && errno == ENOTDIR))
        return json;
    if (error.kind != ERROR_SYSTEM) {
        error_add_place(&error, "the state is damaged");
        state_folder_set_aside(state, path, NULL, error.message);
    } else if (!state->unread) {
        state->unread = path;
        state->failing = true;
        error_set(&state->failure, ERROR_SYSTEM, "%s; it is left alone, so make it readable and restart",
                  error.message);
    }
    return NULL;
}

// Once the numbers run out, the last is used again.
void state_folder_set_aside(const StateFolder *state, const char *path, const cJSON *copy, const char *why) {
    char aside[PATH_MAX];
    Error error;
    for (int number = 1; number <= MAX_SET_ASIDE; number++) {
        char name[64];
        snprintf(name, sizeof name, "state.damaged-%d.json", number);
        if (!path_join(aside, state->folder, name, &error) || access(aside, F_OK) != 0)
            break;
    }
    if (copy ? file_write_json(aside, copy, &error) : rename(path, aside) == 0)
        log_line("%s; the state as it was is set aside as %s", why, aside);
    else
        log_line("%s; it cannot be set aside: %s", why, copy ? error.message : strerror(errno));
}

void state_folder_write(StateFolder *state, const cJSON *scene) {
    if (state->unread && (access(state->unread, F_OK) == 0 || errno != ENOENT))
        return;
    state->unread = NULL;
    // A file system with no links, such as FAT, is left with only the previous state for a moment.
    if (access(state->path, F_OK) == 0 && !state->failing) {
        unlink(state->previous);
        if (link(state->path, state->previous) != 0)
            rename(state->path, state->previous);
    }
    state->failing = !(folder_create(state->folder, &state->failure) &&
                       file_write_json(state->path, scene, &state->failure));
}

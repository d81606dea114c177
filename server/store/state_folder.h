// The files of a state folder; docs/reference/scenes.md gives the rules. Any thread but the audio thread, one
// at a time.
#pragma once

#include "server/store/files.h"

typedef struct {
    char folder[PATH_MAX], path[PATH_MAX], previous[PATH_MAX];
    const char *unread; // `path` or `previous` if it could not be read; nothing is saved while it is there
    bool failing;       // the state cannot be saved,
    Error failure;      // and this is why
} StateFolder;

// A folder that cannot be made or written is no error, but is `failing`.
bool state_folder_open(StateFolder *state, const char *folder, Error *error);

// Reads `path` or `previous`. NULL if it is missing, cannot be read, or is damaged and has been set aside.
cJSON *state_folder_read(StateFolder *state, const char *path);

// Moves a file out of the way, and logs why. With `copy` that is written instead, and the file stays.
void state_folder_set_aside(const StateFolder *state, const char *path, const cJSON *copy, const char *why);

// Keeps the last state as the previous one. The outcome is in `failing`.
void state_folder_write(StateFolder *state, const cJSON *scene);

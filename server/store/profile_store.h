// Profiles, scenes and takes by name: first in the user's folder, then among the shipped ones. It keeps
// nothing in memory, so that files changed by hand are seen. Any thread but the audio thread.
#pragma once

#include "protocol/base/limits.h"
#include "server/store/files.h"

enum { REVISION_SIZE = 17 };

typedef enum { SHELF_PROFILES, SHELF_SCENES, SHELF_TAKES } Shelf;

typedef struct {
    char user[PATH_MAX], shipped[PATH_MAX];
} Store;

// `folder` is the user's, or NULL for the one in their XDG data folder. It is made at the first write.
bool store_open(Store *store, const char *folder, Error *error);

// A name is UTF-8, and cannot leave its folder or hide in it. Names compare in NFC.
bool store_check_name(const char *name, Error *error);

// Writes the file's path into `path`, which has PATH_MAX bytes. ERROR_MISSING if there is none.
// `shipped` may be NULL.
bool store_find(const Store *store, Shelf shelf, const char *name, char *path, bool *shipped, Error *error);

bool store_has(const Store *store, Shelf shelf, const char *name);

// Both are NULL on failure.
cJSON *store_read(const Store *store, Shelf shelf, const char *name, Error *error);
Profile *store_read_profile(const Store *store, const char *name, Error *error);

// The names, sorted. NULL if there is not enough memory.
cJSON *store_list(const Store *store, Shelf shelf);

// Makes the shelf's folder, and writes the path for a new file. ERROR_CONFLICT if the user has that name.
bool store_place_new(const Store *store, Shelf shelf, const char *name, char *path, Error *error);

// These touch only the user's folder, and happen whole or not at all.
bool store_write(const Store *store, Shelf shelf, const char *name, const cJSON *json, Error *error);
bool store_delete(const Store *store, Shelf shelf, const char *name, Error *error);
bool store_rename(const Store *store, Shelf shelf, const char *name, const char *new_name, Error *error);

// Text of REVISION_SIZE bytes that changes whenever the document does.
void store_revision(const cJSON *json, char *revision);

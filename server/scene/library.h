// What pools can play: the store, the previews that stand in front of it, and the designs made from both.
// It reads the disk and designs, so it is for the builder's threads, several at once.
#pragma once

#include "protocol/scenes/pool_setup.h"
#include "server/builder/design_cache.h"
#include "server/store/summaries.h"

enum { MAX_PREVIEWS = 256 };

typedef struct {
    StoredName name;
    Profile *profile;
    size_t weight;
} Preview;

typedef struct {
    Store store;
    Summaries summaries;
    DesignCache designs;
    pthread_mutex_t lock;           // guards the previews
    Preview previews[MAX_PREVIEWS]; // oldest first
    int preview_count, preview_limit;
} Library;

bool library_open(Library *library, const char *folder, bool offline, Error *error);
void library_close(Library *library);

// The design of a preview or a stored profile. With `setup` it moves through that pool's morphs, or drops
// them from the setup if they are not for its kind. The caller releases it. `remarks` may be NULL. NULL on
// failure.
Design *library_design(Library *library, const char *name, PoolSetup *setup, double rate, Remarks *remarks,
                       Error *error);

// With no profile, it ends that name's preview.
void library_preview(Library *library, const char *name, Profile *profile);

// The preview, if there is one, goes with the file.
bool library_rename(Library *library, const char *name, const char *new_name, Error *error);

// The answer of /profiles/open. NULL on failure.
cJSON *library_open_profile(const Library *library, const char *name, Error *error);

// Writes REVISION_SIZE bytes: "" if there is no such profile, or it cannot be read.
void library_revision(const Library *library, const char *name, char *revision);

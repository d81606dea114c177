// Many files that lie end to end in one upload. Nothing here opens a file, so an SFZ among them reaches only
// the others. Any thread but the audio thread.
#pragma once

#include "protocol/json/json.h"
#include "protocol/sets/set.h"

enum { MAX_UPLOADED_FILES = MAX_RECORDINGS, MAX_UPLOADED_PATH = 1024 };

typedef struct {
    int count;
    char *paths[MAX_UPLOADED_FILES];        // in NFC, with forward slashes, and free of "." and ".."
    size_t offsets[MAX_UPLOADED_FILES + 1]; // the last is the size of all
} UploadedFiles;

// From a list of {name, size}. NULL on failure.
UploadedFiles *uploaded_files_create(const cJSON *list, Error *error);

// Accepts NULL.
void uploaded_files_destroy(UploadedFiles *files);

// The recordings, which point into `bytes`, and are numbered from 0. They are the samples of the file named
// `sfz`; with "", all files that are not hidden; and with NULL, the samples of the only SFZ if there is one.
// The set needs freeing after a failure too.
bool uploaded_files_gather(const UploadedFiles *files, const char *bytes, const char *sfz, RecordingSet *set,
                           Remarks *remarks, Error *error);

// A section of the scene that is kept as its JSON, and that the engine gets as one resource: the tuning and
// the speakers. For the control thread.
#pragma once

#include "server/session/state.h"

typedef struct {
    EventType event;
    const char *announcement;

    // Checks `json`, and leaves in *resource what the event carries.
    bool (*build)(const cJSON *json, Resource **resource, Error *error);
} DocumentKind;

// A part's state.
typedef struct {
    const DocumentKind *kind;
    cJSON *json;
} Document;

bool document_open(Document *document, const DocumentKind *kind, Error *error);

// Takes `json`, which may be NULL after a failed allocation. With `trial` it only checks it.
bool document_set(Session *session, Document *document, cJSON *json, When when, bool trial, Error *error);

// For SessionPart and SceneSection. A scene that lacks the section leaves it as it is.
void document_close(Session *session, void *state);
bool document_furnish(Session *session, void *state, Error *error);
void *document_prepare(Session *session, void *state, const cJSON *json, Error *error);
void document_commit(Session *session, void *state, void *opaque, When when);
void document_discard(void *opaque);
cJSON *document_save(Session *session, void *state);

#define DOCUMENT_PART(key)                                                                \
    .state_size = sizeof(Document), .close = document_close, .furnish = document_furnish, \
    .scene = {key, document_prepare, document_commit, document_discard, document_save}

// What builds a tuning's resource, which is NULL for an empty object.
bool tuning_build(const cJSON *json, Resource **resource, Error *error);

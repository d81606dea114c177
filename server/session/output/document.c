#include "server/session/output/document.h"

#include "server/engine/resources.h"

#include <stdlib.h>

typedef struct {
    cJSON *json; // NULL leaves the document as it is
    Resource *resource;
} Prepared;

bool document_open(Document *document, const DocumentKind *kind, Error *error) {
    *document = (Document){kind, cJSON_CreateObject()};
    return document->json || fail_memory(error);
}

void document_close(Session *session, void *state) {
    (void)session;
    cJSON_Delete(((Document *)state)->json);
}

bool document_furnish(Session *session, void *state, Error *error) {
    const Document *document = state;
    Event event = {.type = document->kind->event};
    if (!document->kind->build(document->json, &event.resource, error))
        return false;
    session_send(session, &event);
    return true;
}

void *document_prepare(Session *session, void *state, const cJSON *json, Error *error) {
    (void)session;
    Prepared *prepared = calloc(1, sizeof *prepared);
    if (!prepared || (json && !(prepared->json = cJSON_Duplicate(json, true))))
        fail_memory(error);
    else if (!json || ((Document *)state)->kind->build(json, &prepared->resource, error))
        return prepared;
    document_discard(prepared);
    return NULL;
}

void document_discard(void *opaque) {
    Prepared *prepared = opaque;
    if (prepared) {
        cJSON_Delete(prepared->json);
        resource_destroy(prepared->resource);
    }
    free(prepared);
}

void document_commit(Session *session, void *state, void *opaque, When when) {
    Document *document = state;
    Prepared *prepared = opaque;
    if (prepared->json) {
        session_send(session, &(Event){document->kind->event, .when = when, .resource = prepared->resource});
        cJSON_Delete(document->json);
        document->json = prepared->json;
        session_touch(session);
        session_announce(session, document->kind->announcement, NULL);
    }
    free(prepared);
}

cJSON *document_save(Session *session, void *state) {
    (void)session;
    return cJSON_Duplicate(((Document *)state)->json, true);
}

bool document_set(Session *session, Document *document, cJSON *json, When when, bool trial, Error *error) {
    if (!json)
        return fail_memory(error);
    void *prepared = document_prepare(session, document, json, error);
    cJSON_Delete(json);
    if (!prepared)
        return false;
    if (trial)
        document_discard(prepared);
    else
        document_commit(session, document, prepared, when);
    return true;
}

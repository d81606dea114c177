#include "server/fitting/uploads.h"

#include "protocol/text/text.h"

#include <stdlib.h>
#include <string.h>

enum { ID_COUNT = 1 << 24 }; // so that an OSC float holds any id

static bool can_yield(const Upload *upload, double now) {
    return upload->id && upload->readers == 0 && now - upload->used_at >= UPLOAD_SAFE_SECONDS;
}

// With `yielding`, as if every upload that can yield had gone. NULL if there is no room.
static Upload *find_room(Uploads *uploads, size_t size, bool yielding, double now) {
    Upload *place = NULL;
    for (Upload *upload = uploads->items; upload < uploads->items + MAX_UPLOADS; upload++)
        if (!upload->bytes || (yielding && can_yield(upload, now)))
            place = upload;
        else
            size += upload->size;
    return size <= MAX_UPLOAD_BYTES ? place : NULL;
}

static Upload *make_room(Uploads *uploads, size_t size, double now) {
    while (!find_room(uploads, size, false, now)) {
        Upload *oldest = NULL;
        for (Upload *upload = uploads->items; upload < uploads->items + MAX_UPLOADS; upload++)
            if (can_yield(upload, now) && (!oldest || upload->used_at < oldest->used_at))
                oldest = upload;
        if (!oldest)
            return NULL;
        upload_forget(oldest);
    }
    return find_room(uploads, size, false, now);
}

static bool check_size(Uploads *uploads, const char *name, double size, double now, Error *error) {
    if (size < 1)
        return fail(error, "%s: the file is empty", name);
    if (size > MAX_UPLOAD_BYTES)
        return fail_as(error, ERROR_LIMIT, "%s: it has %.0f MB, and the limit is %d MB", name,
                       size / (1 << 20), MAX_UPLOAD_BYTES >> 20);
    return find_room(uploads, (size_t)size, true, now) ||
           fail_as(error, ERROR_LIMIT, "%s: other uploads are using all the room; try again shortly", name);
}

Upload *uploads_begin(Uploads *uploads, const char *name, double size, double now, Error *error) {
    Upload made = {.size = (size_t)size, .used_at = now};
    snprintf(made.name, sizeof made.name, "%s", name);
    text_mend_utf8(made.name);
    if (!check_size(uploads, made.name, size, now, error))
        return NULL;
    made.bytes = malloc(made.size);
    Upload *upload = made.bytes ? make_room(uploads, made.size, now) : NULL;
    if (!upload) {
        free(made.bytes);
        fail_memory(error);
        return NULL;
    }
    made.id = uploads->last_id = uploads->last_id % ID_COUNT + 1;
    *upload = made;
    return upload;
}

Upload *uploads_find(Uploads *uploads, int id, double now, Error *error) {
    for (Upload *upload = uploads->items; upload < uploads->items + MAX_UPLOADS; upload++)
        if (upload->id && upload->id == id) {
            upload->used_at = now;
            return upload;
        }
    fail_as(error, ERROR_MISSING, "there is no upload %d; it may have expired, so send the file again", id);
    return NULL;
}

void uploads_expire(Uploads *uploads, double now) {
    for (Upload *upload = uploads->items; upload < uploads->items + MAX_UPLOADS; upload++)
        if (can_yield(upload, now) && now - upload->used_at >= UPLOAD_KEPT_SECONDS)
            upload_forget(upload);
}

bool upload_append(Upload *upload, double offset, const void *bytes, size_t size, Error *error) {
    if (offset != (double)upload->received)
        return fail(error, "%s: the next piece begins at byte %zu, not %.0f", upload->name, upload->received,
                    offset);
    if (size > upload->size - upload->received)
        return fail(error, "%s: the piece passes the file's size of %zu bytes", upload->name, upload->size);
    memcpy(upload->bytes + upload->received, bytes, size);
    upload->received += size;
    if (upload->state == FIT_UPLOADING) {
        upload->done = (double)upload->received / (double)upload->size;
        upload->state = upload->received == upload->size ? FIT_READY : FIT_UPLOADING;
    }
    return true;
}

bool upload_borrow(Upload *upload, AudioSource *source, Error *error) {
    if (upload->received < upload->size)
        return fail(error, "%s: only %zu of its %zu bytes have arrived", upload->name, upload->received,
                    upload->size);
    *source = (AudioSource){upload->name, upload->bytes, upload->size};
    upload->readers++;
    return true;
}

void upload_give_back(Upload *upload, double now) {
    upload->readers--;
    upload->used_at = now;
    if (!upload->id)
        upload_forget(upload);
}

void upload_forget(Upload *upload) {
    upload->id = 0;
    fit_answer_free(&upload->answer);
    recording_list_destroy(upload->recordings);
    upload->recordings = NULL;
    zone_fits_free(&upload->zone_fits);
    if (upload->readers == 0) {
        uploaded_files_destroy(upload->files);
        free(upload->bytes);
        *upload = (Upload){0};
    }
}

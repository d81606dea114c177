// Uploading recordings, and fitting them.
#include "server/commands/handlers/handlers.h"

#include "server/fitting/kind_guess.h"
#include "server/system/clock.h"

#include <strings.h>

enum { DEFAULT_POINTS = 1000 };

static Upload *find_upload(const Request *request, Error *error) {
    return uploads_find(&request->fits->uploads, (int)request->args[0].number, clock_steady(), error);
}

static Upload *find_finished(const Request *request, Error *error) {
    Upload *upload = find_upload(request, error);
    if (!upload || upload->state == FIT_DONE)
        return upload;
    if (upload->state == FIT_FAILED)
        *error = upload->failure;
    else
        fail(error, "%s: there is no result, since its state is \"%s\"", upload->name,
             fit_state_name(upload->state));
    return NULL;
}

// It takes `files`, which may be NULL.
static bool begin_upload(Request *request, double size, UploadedFiles *files, Error *error) {
    Upload *upload = NULL;
    if (request->scene->context.offline)
        fail(error, "only the daemon takes uploads; use `belfry fit`");
    else
        upload = uploads_begin(&request->fits->uploads, request->args[0].text, size, clock_steady(), error);
    if (!upload) {
        uploaded_files_destroy(files);
        return false;
    }
    upload->files = files;
    return request_reply(request, cJSON_CreateObject(), error) &&
           (cJSON_AddNumberToObject(request->result, "id", upload->id) || fail_memory(error));
}

static bool begin(Request *request, Error *error) {
    return begin_upload(request, request->args[1].number, NULL, error);
}

static bool begin_instrument(Request *request, Error *error) {
    cJSON *list = value_document(&request->args[1], error);
    UploadedFiles *files = list ? uploaded_files_create(list, error) : NULL;
    cJSON_Delete(list);
    return files && begin_upload(request, (double)files->offsets[files->count], files, error);
}

static bool is_one_recording(const Upload *upload, Error *error) {
    return !upload->files ||
           fail(error, "%s: that is for one recording, and this upload is an instrument", upload->name);
}

static bool append(Request *request, Error *error) {
    Upload *upload = find_upload(request, error);
    size_t size = 0;
    void *bytes = upload ? value_bytes(&request->args[2], &size, error) : NULL;
    bool appended = bytes && upload_append(upload, request->args[1].number, bytes, size, error);
    free(bytes);
    return appended;
}

typedef struct {
    Upload *upload; // once it has been borrowed
    AudioSource source;
} Borrowed;

static void give_back(void *data) {
    const Borrowed *borrowed = data;
    if (borrowed->upload)
        upload_give_back(borrowed->upload, clock_steady());
}

// Decoding a long file would keep one of the builder's threads from the pools.
static bool borrow(Request *request, Error *error) {
    Upload *upload = find_upload(request, error);
    Borrowed *borrowed = upload && is_one_recording(upload, error) && fits_check_room(request->fits, error)
                             ? request_allocate(request, sizeof *borrowed, give_back, error)
                             : NULL;
    request->worker = request->fits->worker;
    return borrowed && upload_borrow(upload, &borrowed->source, error) && (borrowed->upload = upload);
}

static bool outline(Request *request, Error *error) {
    if (request->fits->stopping)
        return fail_as(error, ERROR_CANCELLED, "the daemon is stopping");
    Region region = {.start = request_number(request, 2, 0), .length = request_number(request, 3, 0)};
    int points = (int)request_number(request, 1, DEFAULT_POINTS);
    return (request->result = waveform_answer(&((Borrowed *)request->data)->source, region, points, error));
}

static bool start(Request *request, Error *error) {
    Upload *upload = find_upload(request, error);
    const ProfileKind *kind = profile_kind_named(request->args[1].text);
    if (!upload)
        return false;
    if (!kind && strcasecmp(request->args[1].text, GUESSED_KIND) != 0)
        return fail(error, "kind: expected auto, bell, string, formant, body or room, not \"%s\"",
                    request->args[1].text);
    cJSON *options = NULL;
    return (request->count < 3 || (options = value_document(&request->args[2], error))) &&
           fits_start(request->fits, upload, kind, options, error);
}

static bool give_status(Request *request, Error *error) {
    const Upload *upload = find_upload(request, error);
    if (!upload || !request_reply(request, cJSON_CreateObject(), error))
        return false;
    cJSON_AddStringToObject(request->result, "state", fit_state_name(upload->state));
    cJSON_AddNumberToObject(request->result, "done", upload->done);
    if (upload->state == FIT_FAILED)
        cJSON_AddStringToObject(request->result, "error", upload->failure.message);
    return true;
}

static bool list_recordings(Request *request, Error *error) {
    const Upload *upload = find_upload(request, error);
    return upload && request_reply(request, fits_list_recordings(upload), error);
}

// The variant says whether the upload is forgotten too.
static bool cancel(Request *request, Error *error) {
    Upload *upload = find_upload(request, error);
    if (upload)
        fits_cancel(request->fits, upload);
    if (upload && request->variant)
        upload_forget(upload);
    return upload;
}

static bool give_result(Request *request, Error *error) {
    const Upload *upload = find_finished(request, error);
    return upload && request_reply(request, cJSON_Duplicate(upload->answer.json, true), error);
}

static bool give_sound(Request *request, Error *error) {
    const Upload *upload = find_finished(request, error);
    return upload && is_one_recording(upload, error) &&
           (request->result = fit_answer_sound(&upload->answer, request->args[1].text,
                                               (int)request_number(request, 2, 0), error));
}

const Handler fit_handlers[] = {
    {"/fit/begin", .run = begin},
    {"/fit/begin-instrument", .run = begin_instrument},
    {"/fit/upload", .run = append},
    {"/fit/waveform", borrow, .work = outline},
    {"/fit/start", .run = start},
    {"/fit/status", .run = give_status},
    {"/fit/recordings", .run = list_recordings},
    {"/fit/cancel", cancel, .variant = false},
    {"/fit/result", .run = give_result},
    {"/fit/sound", .run = give_sound},
    {"/fit/close", cancel, .variant = true},
    {0},
};

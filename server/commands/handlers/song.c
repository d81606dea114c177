// Playing a MIDI file that a client sends.
#include "server/commands/handlers/handlers.h"

#include "protocol/midi/file.h"
#include "protocol/midi/general.h"

#include <stdio.h>
#include <string.h>

static void release(void *data) {
    score_free(&((SongFile *)data)->score);
}

static bool begin(Request *request, Error *error) {
    const char *name = request->args[0].text;
    SongFile *file = request_allocate(request, sizeof *file, release, error);
    if (!file)
        return false;
    if (strlen(name) >= sizeof file->name)
        return fail_as(error, ERROR_LIMIT, "name: it has more than %zu bytes", sizeof file->name - 1);
    snprintf(file->name, sizeof file->name, "%s", name);
    file->general = request_number(request, 2, 0) != 0;
    return true;
}

static bool read_file(Request *request, Error *error) {
    SongFile *file = request->data;
    Remarks remarks = {0};
    size_t size = 0;
    void *bytes = value_bytes(&request->args[1], &size, error);
    bool read = bytes && midi_file_parse(&file->score, bytes, size, &remarks, error) &&
                (file->score.count > 0 || fail(error, "it has nothing to play")) &&
                (!file->general || general_midi_arrange(&file->score, &remarks, error));
    free(bytes);
    remarks_add(read ? request->remarks : NULL, file->name, &remarks);
    return read || fail_at(error, "%s", file->name);
}

static bool play(Request *request, Error *error) {
    if (request->call->serial < request->backlog->panic_serial)
        return fail_as(error, ERROR_CANCELLED, "a panic came before it could start");
    song_play(&request->scene->song, request->data);
    return true;
}

static bool stop(Request *request, Error *error) {
    (void)error;
    song_stop(&request->scene->song);
    return true;
}

static bool status(Request *request, Error *error) {
    return request_reply(request, song_status(&request->scene->song), error);
}

const Handler song_handlers[] = {
    {"/song/play", begin, read_file, .then = play},
    {"/song/stop", .run = stop},
    {"/song/status", .run = status},
    {0},
};

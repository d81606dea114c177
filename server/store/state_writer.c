#include "server/store/state_writer.h"

#include "server/system/clock.h"
#include "server/system/log.h"

#include <stdlib.h>

// A fader that never rests costs one write in this time, which leaves the rest of a second for the disk.
static const double GATHER_SECONDS = 0.7;
static const double RETRY_SECONDS = 5;

static void write_scene(Job *job) {
    StateWriter *writer = (StateWriter *)job;
    state_folder_write(&writer->folder, writer->scene);
}

static void finish_writing(Job *job) {
    StateWriter *writer = (StateWriter *)job;
    if (writer->folder.failing)
        writer->due = clock_steady() + RETRY_SECONDS;
    else
        writer->saved = json_hash(writer->scene);
    cJSON_Delete(writer->scene);
    writer->scene = NULL;
}

StateWriter *state_writer_create(void) {
    StateWriter *writer = malloc(sizeof *writer);
    Worker *worker = writer ? worker_create("belfry-state", 1, 0) : NULL;
    if (!worker) {
        free(writer);
        return NULL;
    }
    *writer = (StateWriter){{write_scene, finish_writing, NULL}, .worker = worker};
    return writer;
}

void state_writer_destroy(StateWriter *writer) {
    Error trouble;
    if (state_writer_collect(writer, true, &trouble))
        log_line("warning: %s", trouble.message);
    worker_destroy(writer->worker);
    free(writer);
}

void state_writer_note_change(StateWriter *writer) {
    if (writer->due == 0)
        writer->due = clock_steady() + GATHER_SECONDS;
}

bool state_writer_collect(StateWriter *writer, bool wait, Error *trouble) {
    (wait ? worker_wait : worker_collect)(writer->worker);
    if (writer->scene || writer->failing == writer->folder.failing)
        return false;
    writer->failing = writer->folder.failing;
    if (writer->failing) {
        *trouble = writer->folder.failure;
        error_add_place(trouble, "the state is not being saved");
    } else {
        log_line("the state is being saved again");
    }
    return writer->failing;
}

bool state_writer_is_due(const StateWriter *writer, bool at_once) {
    return writer->due > 0 && !writer->scene && (at_once || clock_steady() >= writer->due);
}

void state_writer_save(StateWriter *writer, cJSON *scene) {
    writer->due = scene ? 0 : clock_steady() + RETRY_SECONDS;
    if (!scene || (json_hash(scene) == writer->saved && !writer->failing)) {
        cJSON_Delete(scene);
        return;
    }
    writer->scene = scene;
    worker_submit(writer->worker, &writer->job);
}

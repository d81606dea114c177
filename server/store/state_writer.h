// Writes the state soon after each change, on a thread of its own. For the control thread.
#pragma once

#include "server/store/state_folder.h"
#include "server/system/worker.h"

typedef struct {
    Job job;
    Worker *worker;
    double due;     // when to save; 0 if nothing has changed
    uint64_t saved; // the json_hash of what is on disk
    bool failing;   // as last reported

    // The worker's, while there is a scene. Open and read the folder before the first save.
    cJSON *scene;
    StateFolder folder;
} StateWriter;

// NULL if there is not enough memory.
StateWriter *state_writer_create(void);

// Waits for the last write.
void state_writer_destroy(StateWriter *writer);

void state_writer_note_change(StateWriter *writer);

// Takes the outcome of a write, and with `wait` waits for it. True once, with the cause, when saving has
// begun to fail.
bool state_writer_collect(StateWriter *writer, bool wait, Error *trouble);

// With `at_once`, changes are not given time to gather.
bool state_writer_is_due(const StateWriter *writer, bool at_once);

// Takes the scene, which may be NULL after a failed allocation.
void state_writer_save(StateWriter *writer, cJSON *scene);

// Writes the state soon after each change, on a thread of its own. For the control thread.
#pragma once

#include "server/store/state_folder.h"

typedef struct StateWriter StateWriter;

// NULL if there is not enough memory.
StateWriter *state_writer_create(void);

// To be opened and read before the first save.
StateFolder *state_writer_folder(StateWriter *writer);

// The folder holds this already.
void state_writer_note_saved(StateWriter *writer, const cJSON *scene);

// Waits for the last write.
void state_writer_destroy(StateWriter *writer);

void state_writer_note_change(StateWriter *writer);

// Takes the outcome of a write, and with `wait` waits for it. True once, with the cause, when saving has
// begun to fail.
bool state_writer_collect(StateWriter *writer, bool wait, Error *trouble);

bool state_writer_is_failing(const StateWriter *writer);

// With `at_once`, changes are not given time to gather.
bool state_writer_is_due(const StateWriter *writer, bool at_once);

// Takes the scene, which may be NULL after a failed allocation.
void state_writer_save(StateWriter *writer, cJSON *scene);

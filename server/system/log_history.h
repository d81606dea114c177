// The log's latest lines, for those who were not there to read them. Any thread but the audio thread.
#pragma once

#include "protocol/json/json.h"

// `kind` is the line's format. A line that is already there is counted, and becomes the newest.
void log_history_add(const char *kind, const char *line);

// The answer of /log/recent, newest first. NULL if there is not enough memory.
cJSON *log_history_to_json(void);

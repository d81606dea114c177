// Lines on standard error. Any thread but the audio thread.
#pragma once

#include "dsp/base/error.h"

// Names the program at the start of each line. Call it before other threads start.
void log_set_program(const char *name);

// One line, with control characters made harmless. Each `format` is limited to a burst and then one line a
// minute, which says how many were left out, so that a fault that lasts months cannot fill a disk.
void log_line(const char *format, ...) PRINTF_LIKE(1, 2);

// The same for a trouble that is met again and again while it lasts. The very same line is left out until it
// has not come for two hours.
void log_lasting(const char *format, ...) PRINTF_LIKE(1, 2);

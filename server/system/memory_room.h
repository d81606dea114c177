// How much more memory the process can touch. Linux grants more than it has, and then kills the process that
// uses it, so a large allocation is checked against this first. Any thread but the audio thread.
#pragma once

#include <stddef.h>

// Bytes that the machine has available, within the limits of the process's control groups. SIZE_MAX if
// unknown.
size_t memory_room(void);

// The same, with proc/ and sys/ in another folder.
size_t memory_room_under(const char *root);

// Follows a profile's new name in a scene's document. Any thread but the audio thread.
#pragma once

#include <cJSON.h>
#include <stdbool.h>

typedef struct {
    const char *from, *to;
    bool exactly; // by bytes, since another spelling of `from` is still a profile of its own
} Renaming;

bool renaming_concerns(const Renaming *renaming, const char *name);

// In its pools and its room, and not in the commands that it plays. True if that changed it.
bool scene_rename_profile(cJSON *scene, const Renaming *renaming);

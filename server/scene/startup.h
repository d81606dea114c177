// Gives the scene its first contents. These design and wait for the disk, so they come before any command.
#pragma once

#include "server/scene/scene.h"

// Returns to the scene kept in the folder `path`, if there is one, and from then on keeps the present scene
// there; docs/reference/scenes.md gives the rules.
bool scene_keep_state(Scene *scene, const char *path, bool *restored, Error *error);

// `name` is a file, or the name of a stored or shipped scene.
bool scene_load(Scene *scene, const char *name, Error *error);

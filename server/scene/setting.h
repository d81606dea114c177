// A section of the scene that is kept as its JSON, and that the engine gets as one resource: the tuning and
// the speakers. For the control thread, but any may build one.
#pragma once

#include "server/scene/context.h"

// Checks `json`, and leaves in *resource what the engine needs.
typedef bool SettingBuilder(const cJSON *json, Resource **resource, Error *error);

// The resource is NULL for equal temperament.
SettingBuilder tuning_build;
SettingBuilder speakers_build;

typedef struct {
    SceneContext *context;
    SettingBuilder *build;
    EventType event;
    const char *announcement;
    cJSON *json;
} Setting;

// Takes `json`, and the resource that was built from it.
void setting_commit(Setting *setting, cJSON *json, Resource *resource, When when);

// Takes `json`, which may be NULL after a failed allocation. With `trial` it only checks it.
bool setting_set(Setting *setting, cJSON *json, When when, bool trial, Error *error);

// Sends it to a new engine.
bool setting_restore(Setting *setting, Error *error);

// Reads the files of a scale and a keyboard mapping, of which either may be NULL, and waits for the disk.
bool tuning_load_files(Setting *tuning, const char *scl_path, const char *kbm_path, Error *error);

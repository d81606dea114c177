// Switches to another scene, whole or not at all. The steps come in the order below, those that may be slow
// on any thread and the others on the control thread. No other change of pools may come between the last
// three.
#pragma once

#include "server/scene/pool_change.h"
#include "server/scene/scene.h"

typedef struct {
    // The caller sets these before it is read. The change owns the document.
    cJSON *json;
    const char *folder; // of its file, beside which its scores may lie; or NULL

    // After a failure: the key of the section at fault, and the pool that could not be built, if there is
    // one.
    const char *section;
    const PoolChange *failed_pool;
    bool room_failed;

    Origin origin;
    cJSON *inherited; // the `auto` section whose timetable goes on
    uint64_t began;   // the engine's serial; a parameter that is set afterwards stays as it is set
    uint64_t loads;   // the scene's count by then
    bool has_master;
    float master[MASTER_PARAM_COUNT];
    RoomChange room;
    struct SettingChange {
        cJSON *json; // NULL leaves the setting as it is
        Resource *resource;
    } tuning, speakers;
    PoolChange *pools;
    int pool_count;
    MidiSetup *midi; // NULL leaves it as it is
    AutoPlan *plan;
} SceneChange;

// On a zeroed change.
void scene_change_begin(SceneChange *change, const Scene *scene, Origin origin);

// Any thread. Checks the document, and reads the scores that it names.
bool scene_change_read(SceneChange *change, const Library *library, Remarks *remarks, Error *error);

// A `trial` cannot be committed.
bool scene_change_plan(SceneChange *change, const Scene *scene, bool trial, Error *error);

// Any thread.
bool scene_change_build(SceneChange *change, Library *library, Remarks *remarks, Error *error);

void scene_change_commit(SceneChange *change, Scene *scene, When when);

// Frees what it still holds, at any stage. It takes a SceneChange.
void scene_change_discard(void *opaque);

// Any thread. Remarks, under `name`, on the slips in a scene that loads. `plan` may be NULL.
void scene_review(const cJSON *json, const AutoPlan *plan, const char *name, const Library *library,
                  Remarks *remarks);

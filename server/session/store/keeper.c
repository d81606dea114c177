// Keeps the present scene in a folder, and returns to it; docs/scenes.md gives the rules.
#include "server/session/pools/live_pool.h"

#include "protocol/scenes/sections.h"
#include "server/store/state_folder.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <stdlib.h>
#include <unistd.h>

// A fader that never rests costs one write in this time, which leaves the rest of a second for the disk.
static const double GATHER_SECONDS = 0.7;
static const double RETRY_SECONDS = 5;

struct Keeper {
    Job job;
    Session *session;
    Worker *worker;
    double due;     // when to save; 0 if nothing has changed
    uint64_t saved; // the json_hash of what is on disk
    bool failing;   // as last reported
    bool partial;   // only some of the state could play

    // The worker's, while it writes.
    cJSON *scene;
    StateFolder files;
};

// ---- Saving

void session_touch(Session *session) {
    if (session->keeper && session->keeper->due == 0)
        session->keeper->due = clock_steady() + GATHER_SECONDS;
}

static void write_state(Job *job) {
    Keeper *keeper = (Keeper *)job;
    state_folder_write(&keeper->files, keeper->scene);
}

// Once when saving begins to fail, and once when it works again.
static void report(Keeper *keeper) {
    if (keeper->files.failing && !keeper->failing) {
        Error error = keeper->files.failure;
        error_add_place(&error, "the state is not being saved");
        session_warn(keeper->session, error.message);
    } else if (keeper->failing && !keeper->files.failing) {
        log_line("the state is being saved again");
    }
    keeper->failing = keeper->files.failing;
}

static void finish_writing(Job *job) {
    Keeper *keeper = (Keeper *)job;
    report(keeper);
    if (keeper->failing)
        keeper->due = clock_steady() + RETRY_SECONDS;
    else
        keeper->saved = json_hash(keeper->scene);
    cJSON_Delete(keeper->scene);
    keeper->scene = NULL;
}

static void save(Keeper *keeper) {
    cJSON *scene = scene_capture(keeper->session);
    keeper->due = scene ? 0 : clock_steady() + RETRY_SECONDS;
    if (!scene || (json_hash(scene) == keeper->saved && !keeper->failing)) {
        cJSON_Delete(scene);
        return;
    }
    keeper->scene = scene;
    keeper->job = (Job){write_state, finish_writing, NULL};
    worker_submit(keeper->worker, &keeper->job);
}

void keeper_tick(Session *session) {
    Keeper *keeper = session->keeper;
    if (!keeper)
        return;
    worker_collect(keeper->worker);
    if (keeper->due > 0 && !keeper->scene && clock_steady() >= keeper->due)
        save(keeper);
}

bool keeper_is_failing(const Session *session) {
    return session->keeper && session->keeper->failing;
}

void keeper_close(Session *session) {
    Keeper *keeper = session->keeper;
    if (!keeper)
        return;
    worker_wait(keeper->worker);
    if (keeper->due > 0)
        save(keeper);
    worker_destroy(keeper->worker);
    free(keeper);
    session->keeper = NULL;
}

// ---- Returning

static bool drop_unplayable_pools(Session *session, cJSON *scene) {
    cJSON *pools = cJSON_GetObjectItemCaseSensitive(scene, "pools");
    bool dropped = false;
    for (cJSON *pool = cJSON_IsArray(pools) ? pools->child : NULL, *next; pool; pool = next) {
        next = pool->next;
        Error error;
        if (pools_section_check_one(session, pool, &error))
            continue;
        log_line("starting without the pool \"%s\": %s",
                 cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(pool, "name")), error.message);
        cJSON_Delete(cJSON_DetachItemViaPointer(pools, pool));
        dropped = true;
    }
    return dropped;
}

// A file that the state names may have gone, or been spoiled. The rest of the state should still sound.
static bool apply_what_plays(Session *session, cJSON *scene, bool *whole, Error *error) {
    *whole = !drop_unplayable_pools(session, scene);
    for (;;) {
        const char *section = NULL;
        if (scene_apply(session, scene, (When){WHEN_NOW, 0}, false, &section, error))
            return true;
        bool names_files = section && (section == auto_part.scene.key || error->kind == ERROR_MISSING);
        if (!names_files || !cJSON_GetObjectItemCaseSensitive(scene, section))
            return false;
        log_line("starting without a part of the state: %s", error->message);
        cJSON_DeleteItemFromObjectCaseSensitive(scene, section);
        *whole = false;
    }
}

typedef enum { STATE_RESTORED, STATE_UNUSABLE, STATE_FATAL } Restoring;

static Restoring restore(Session *session, Keeper *keeper, const char *path, Error *error) {
    cJSON *stored = state_folder_read(&keeper->files, path);
    if (!stored)
        return STATE_UNUSABLE;
    bool newer = cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(stored, "format")) > SCENE_FORMAT;
    cJSON *scene = cJSON_Duplicate(stored, true);
    bool whole = true;
    bool restored = scene ? apply_what_plays(session, scene, &whole, error) : fail_memory(error);
    if (restored)
        scene_warn(session, path, scene, auto_part_plan(session));
    else
        error_add_place(error, "%s", path);
    if (restored && path == keeper->files.path)
        keeper->saved = json_hash(stored);
    keeper->partial = restored && !whole;
    if (keeper->partial)
        state_folder_set_aside(&keeper->files, path, stored, "some of the state cannot play");
    // A later release's state is not damaged, and neither is one that there is no memory for.
    bool fatal = !restored && (newer || error->kind == ERROR_SYSTEM);
    if (!restored && !fatal) {
        error_add_place(error, "the state is damaged");
        state_folder_set_aside(&keeper->files, path, NULL, error->message);
    }
    cJSON_Delete(scene);
    cJSON_Delete(stored);
    return restored ? STATE_RESTORED : fatal ? STATE_FATAL : STATE_UNUSABLE;
}

static bool open_keeper(Session *session, Keeper *keeper, const char *folder, bool *restored, Error *error) {
    keeper->session = session;
    if (!state_folder_open(&keeper->files, folder, error))
        return false;
    Restoring outcome = restore(session, keeper, keeper->files.path, error);
    if (outcome == STATE_UNUSABLE &&
        (outcome = restore(session, keeper, keeper->files.previous, error)) == STATE_RESTORED)
        log_line("starting from the last good state, %s", keeper->files.previous);
    *restored = outcome == STATE_RESTORED;
    return outcome != STATE_FATAL && (keeper->worker = worker_create(WORKER_THREAD, "belfry-state", error));
}

bool session_keep_state(Session *session, const char *folder, bool *restored, Error *error) {
    Keeper *keeper = calloc(1, sizeof *keeper);
    if (!keeper)
        return fail_memory(error);
    if (!open_keeper(session, keeper, folder, restored, error)) {
        free(keeper);
        return false;
    }
    session->keeper = keeper;
    report(keeper);
    // A state that played only in part stays whole on disk until something changes, in case its files come
    // back.
    if ((*restored && access(keeper->files.path, F_OK) != 0) || (keeper->failing && !keeper->partial))
        session_touch(session);
    return true;
}

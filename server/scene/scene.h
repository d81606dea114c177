// The present scene, as the sum of its parts. Each owns its state, and knows no other part and no handler.
// For the control thread.
#pragma once

#include "server/scene/autoplay.h"
#include "server/scene/library.h"
#include "server/scene/master.h"
#include "server/scene/pools.h"
#include "server/scene/recorder.h"
#include "server/scene/room.h"
#include "server/scene/routes.h"
#include "server/scene/setting.h"
#include "server/scene/song.h"
#include "server/store/state_writer.h"

typedef struct {
    SceneContext context;
    Library library;
    MasterControls master;
    LiveRoom room;
    Setting tuning, speakers;
    Pools pools;
    Routes routes;
    Autoplay autoplay;
    Song song;
    Recorder recorder;
    StoredName name;    // as it was last loaded or saved; or empty
    uint64_t loads;     // how many scenes have been switched to
    StateWriter *state; // NULL without a state folder
} Scene;

typedef struct {
    EngineConfig engine;
    const char *profiles; // the user's folder; NULL for the one in their XDG data folder
    bool offline;         // no builder threads, and no clock but the engine's frames
    double start_time; // offline: the time of the first frame, in seconds since 1970, for a timetable; or 0
} SceneConfig;

// On zeroed memory, which stays in place. It needs closing even after a failure.
bool scene_open(Scene *scene, const SceneConfig *config, CommandOutput autoplay_output, Error *error);

// Saves what is unsaved. No driver may be running its engine.
void scene_close(Scene *scene);

// Replaces the engine, which no driver may be running. The pools and the room are left stale, to be built
// again.
bool scene_set_rate(Scene *scene, double rate, Error *error);

// Hears from the engine, announces, plays what plays by itself, and saves.
void scene_tick(Scene *scene);

// As a scene's file holds it. NULL if there is not enough memory.
cJSON *scene_capture(const Scene *scene);

// The engine's, with counts that run from the start of the first engine.
EngineStatus scene_engine_status(const Scene *scene);

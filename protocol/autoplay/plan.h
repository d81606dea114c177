// A scene's `auto` section, checked and with its scores read; see docs/reference/autoplay.md.
// Any thread but the audio thread.
#pragma once

#include "protocol/autoplay/calendar.h"
#include "protocol/autoplay/chimes.h"
#include "protocol/score/score.h"

enum { MAX_PLAYERS = 64, MAX_ENTRIES = 256 };

typedef struct {
    Score score;
    double every; // s
} ScoreLoop;

typedef enum { ENTRY_COMMAND, ENTRY_STRIKE, ENTRY_SCORE } EntryType;

typedef struct {
    Moment at;
    EntryType type;
    Score score; // one line for a command, and twelve for a strike
    bool catch_up;
} Entry;

typedef struct {
    cJSON *json;
    ScoreLoop loops[MAX_PLAYERS];
    Chimes chimes[MAX_PLAYERS];
    Entry entries[MAX_ENTRIES];
    QuietHours quiet[MAX_PLAYERS];
    int loop_count, chime_count, entry_count, quiet_count;
} AutoPlan;

// Reads the file that the field `file` of `item` names. It may rewrite that field.
typedef bool ScoreReader(void *context, cJSON *item, const char *file, Score *score, Error *error);

// Takes `json`, also on failure. NULL on failure.
AutoPlan *auto_plan_create(cJSON *json, ScoreReader *reader, void *context, Error *error);

// Accepts NULL.
void auto_plan_destroy(AutoPlan *plan);

typedef enum {
    CATCH_UP_NONE,
    CATCH_UP_WITHIN_SCENE, // after a scene load, which another would undo, or answer for ever
    CATCH_UP_ALL,
} CatchUp;

// Lists the commands of the `catch_up` entries by their latest turns, oldest first, and returns how many.
// `commands` has room for MAX_ENTRIES.
int auto_plan_catch_up(const AutoPlan *plan, CatchUp scope, const struct tm *now, const Command **commands);

bool auto_plans_share_timetable(const AutoPlan *a, const AutoPlan *b);

// True if one of its loops or entries has the same lines.
bool auto_plan_plays(const AutoPlan *plan, const Score *score);

bool auto_plan_is_quiet(const AutoPlan *plan, const struct tm *now);

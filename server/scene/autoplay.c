#include "server/scene/autoplay.h"

#include "dsp/base/units.h"
#include "protocol/midi/file.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <stdlib.h>
#include <sys/stat.h>

// A smaller step of the clock is ridden out: entries come a little late, and none comes twice.
enum { JUMP_SECONDS = 120 };

// ---- Plans

typedef struct {
    const Store *store;
    const char *folder;
    Remarks *remarks;
} ScoreFiles;

static bool find_file(const ScoreFiles *files, const char *file, char *path, bool *beside_scene,
                      Error *error) {
    char folders[3][PATH_MAX];
    snprintf(folders[0], PATH_MAX, "%s", files->folder ? files->folder : "");
    if (!path_join(folders[1], files->store->user, "scenes", error) ||
        !path_join(folders[2], files->store->shipped, "scenes", error))
        return false;
    struct stat status;
    for (int i = !files->folder; i < COUNT_OF(folders); i++) {
        *beside_scene = i == 0;
        if (path_join(path, *file == '/' ? "" : folders[i], file + (*file == '/'), error) &&
            stat(path, &status) == 0)
            return S_ISREG(status.st_mode) || fail(error, "%s: not a file", path);
    }
    return fail_as(error, ERROR_MISSING, "there is no file \"%.200s\"%s%s", file, *file == '/' ? "" : " in ",
                   *file == '/' ? "" : folders[!files->folder]);
}

static bool read_score_file(void *context, cJSON *item, const char *file, Score *score, Error *error) {
    const ScoreFiles *files = context;
    char path[PATH_MAX];
    bool beside_scene;
    size_t size;
    char *bytes = find_file(files, file, path, &beside_scene, error)
                      ? file_read(path, MAX_SCORE_BYTES, &size, error)
                      : NULL;
    if (!bytes)
        return false;
    Remarks remarks = {0};
    bool read = midi_file_recognised(bytes, size) ? midi_file_parse(score, bytes, size, &remarks, error)
                                                  : score_parse(score, bytes, size, error);
    free(bytes);
    remarks_add(read ? files->remarks : NULL, path, &remarks);
    // The state and saved scenes live elsewhere, and must still find it.
    if (read && beside_scene)
        json_set(item, "file", cJSON_CreateString(path));
    return read || fail_at(error, "%s", path);
}

AutoPlan *autoplay_read(cJSON *json, const Store *store, const char *folder, Remarks *remarks, Error *error) {
    return auto_plan_create(json, read_score_file, &(ScoreFiles){store, folder, remarks}, error);
}

static void adopt(Autoplay *autoplay, AutoPlan *plan) {
    auto_plan_destroy(autoplay->next_plan);
    autoplay->next_plan = plan;
    autoplay->paused = false;
    autoplay->begins = autoplayer_now(&autoplay->player) + LOOKAHEAD_SECONDS;
    scene_changed(autoplay->player.context, "/auto/changed");
}

void autoplay_set(Autoplay *autoplay, AutoPlan *plan) {
    if (autoplay->paused)
        autoplay->owed = CATCH_UP_ALL;
    adopt(autoplay, plan);
}

void autoplay_load(Autoplay *autoplay, AutoPlan *plan, When when, Origin origin) {
    const Score *song = origin.autoplay && origin.program ? autoplay->player.latest : NULL;
    if (song && auto_plan_plays(plan, song)) {
        auto_plan_destroy(plan);
        return;
    }
    // A timetable that loads a scene and goes on in it has missed nothing.
    if (!origin.timetable || !auto_plans_share_timetable(autoplay_plan(autoplay), plan))
        autoplay->owed = CATCH_UP_WITHIN_SCENE;
    autoplay->owed_from = when;
    adopt(autoplay, plan);
}

void autoplay_close(Autoplay *autoplay) {
    auto_plan_destroy(autoplay->plan);
    auto_plan_destroy(autoplay->next_plan);
}

// ---- Pausing

void autoplay_pause(Autoplay *autoplay, bool paused) {
    if (autoplay->paused == paused)
        return;
    autoplay->paused = paused;
    autoplay->owed = paused ? autoplay->owed : CATCH_UP_ALL;
    if (autoplay_plan(autoplay)->json->child)
        scene_announce(autoplay->player.context, "/auto/changed", NULL);
}

void autoplay_panic(Autoplay *autoplay) {
    autoplay->player.plan = NULL;
    autoplay_pause(autoplay, true);
}

bool autoplay_is_paused(const Autoplay *autoplay) {
    const AutoPlan *plan = autoplay_plan(autoplay);
    return autoplay->paused && plan->loop_count + plan->chime_count + plan->entry_count > 0;
}

// ---- The time of day

// 0 where there is none.
static double wall_time(const Autoplay *autoplay) {
    if (!autoplay->player.context->offline)
        return clock_wall();
    return autoplay->start_time > 0 ? autoplay->start_time + autoplayer_now(&autoplay->player) : 0;
}

static void catch_up(Autoplay *autoplay, const struct tm *local) {
    if (autoplay->paused || autoplay->next_plan)
        return;
    const Command *commands[MAX_ENTRIES];
    int count = auto_plan_catch_up(autoplay->plan, autoplay->owed, local, commands);
    When when =
        scene_seconds_until(autoplay->player.context, autoplay->owed_from) > 0 ? autoplay->owed_from : NOW;
    autoplay->owed = CATCH_UP_NONE;
    for (int i = 0; i < count; i++)
        autoplayer_send(&autoplay->player, commands[i], when, (Origin){.timetable = true});
}

// Starts or stops the player as things now stand, from that time on.
static void direct_player(Autoplay *autoplay, double seconds) {
    if (autoplay->next_plan || autoplay->paused || autoplay->quiet)
        autoplayer_stop(&autoplay->player);
    if (autoplay->next_plan) {
        auto_plan_destroy(autoplay->plan);
        autoplay->plan = autoplay->next_plan;
        autoplay->next_plan = NULL;
        autoplay->player.context->looping = autoplay->plan->loop_count > 0;
    }
    if (!autoplay->player.plan && !autoplay->paused && !autoplay->quiet)
        autoplayer_start(&autoplay->player, autoplay->plan, seconds);
}

static void send_commands(Autoplay *autoplay, const struct tm *local, double seconds) {
    Autoplayer *player = &autoplay->player;
    autoplayer_run(player, seconds);
    for (int i = 0; !autoplay->paused && i < autoplay->plan->entry_count; i++) {
        const Entry *entry = &autoplay->plan->entries[i];
        if (entry->type == ENTRY_COMMAND && moment_age(&entry->at, local) == 0)
            autoplayer_send(player, entry->score.lines->command, autoplayer_when(player, seconds),
                            (Origin){.timetable = true});
    }
}

// The commands may have brought another scene, whose entries for this second are the ones to sound.
static void start_scores(Autoplay *autoplay, const struct tm *local, double seconds) {
    autoplay->quiet = auto_plan_is_quiet(autoplay_plan(autoplay), local);
    direct_player(autoplay, seconds);
    catch_up(autoplay, local);
    for (int i = 0; autoplay->player.plan && i < autoplay->plan->entry_count; i++) {
        const Entry *entry = &autoplay->plan->entries[i];
        int lines = entry->type == ENTRY_STRIKE ? (local->tm_hour + 11) % 12 + 1 : entry->score.count;
        if (entry->type != ENTRY_COMMAND && moment_age(&entry->at, local) == 0)
            autoplayer_add(&autoplay->player, &entry->score, lines, seconds);
    }
}

static void follow_timetable(Autoplay *autoplay, double now, double wall) {
    struct tm local;
    time_t reach = (time_t)(wall + LOOKAHEAD_SECONDS);
    long long step = reach - autoplay->checked;
    bool jumped = llabs(step) > JUMP_SECONDS;
    if (jumped && autoplay->checked && autoplay->plan->entry_count)
        log_line("the clock jumped by %lld s; the timetable goes on from there", step);
    if (jumped) {
        autoplay->checked = (time_t)wall;
        autoplay->unfinished = false;
    }
    if (autoplay->checked < reach && !autoplay->player.context->offline)
        tzset(); // localtime_r alone does not notice another /etc/localtime
    localtime_r(&autoplay->checked, &local);
    if (jumped || local.tm_gmtoff != autoplay->utc_offset)
        autoplay->owed = CATCH_UP_ALL;
    catch_up(autoplay, &local);
    autoplay->utc_offset = local.tm_gmtoff;
    while ((autoplay->unfinished || autoplay->checked < reach) && !autoplayer_is_waiting(&autoplay->player)) {
        autoplay->checked += !autoplay->unfinished;
        localtime_r(&autoplay->checked, &local);
        double seconds = now + fmax(0, (double)autoplay->checked - wall);
        (autoplay->unfinished ? start_scores : send_commands)(autoplay, &local, seconds);
        autoplay->unfinished = !autoplay->unfinished;
    }
}

static bool is_quiet(const AutoPlan *plan, time_t second) {
    struct tm local;
    return plan->quiet_count > 0 && localtime_r(&second, &local) && auto_plan_is_quiet(plan, &local);
}

void autoplay_tick(Autoplay *autoplay) {
    if (autoplayer_is_waiting(&autoplay->player))
        return;
    double now = autoplayer_now(&autoplay->player);
    double wall = wall_time(autoplay);
    if (!autoplay->unfinished) {
        autoplay->quiet = wall > 0 && is_quiet(autoplay_plan(autoplay),
                                               autoplay->checked ? autoplay->checked : (time_t)wall);
        direct_player(autoplay, autoplay->next_plan ? fmax(autoplay->begins, now) : now + LOOKAHEAD_SECONDS);
    }
    if (wall > 0)
        follow_timetable(autoplay, now, wall);
    if (!autoplay->next_plan)
        autoplayer_run(&autoplay->player, now + LOOKAHEAD_SECONDS);
}

cJSON *autoplay_status(const Autoplay *autoplay) {
    static const char *const DAYS[] = {"sun", "mon", "tue", "wed", "thu", "fri", "sat"};
    struct tm local;
    char text[32];
    localtime_r(&(time_t){(time_t)wall_time(autoplay)}, &local);
    strftime(text, sizeof text, "%H:%M:%S", &local);
    cJSON *json = cJSON_CreateObject();
    cJSON_AddBoolToObject(json, "paused", autoplay->paused);
    cJSON_AddBoolToObject(json, "quiet", auto_plan_is_quiet(autoplay_plan(autoplay), &local));
    cJSON_AddStringToObject(json, "time", text);
    cJSON_AddStringToObject(json, "zone", local.tm_zone);
    cJSON_AddStringToObject(json, "day", DAYS[local.tm_wday]);
    return json;
}

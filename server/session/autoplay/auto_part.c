// The scene's `auto` section: its commands, the time of day, and when the player plays.
#include "server/session/autoplay/autoplayer.h"

#include "protocol/midi/file.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

// A smaller step of the clock is ridden out: entries come a little late, and none comes twice.
enum { JUMP_SECONDS = 120 };

typedef struct {
    AutoPlan *plan;
    AutoPlan *next_plan; // it takes over at the next tick, since a line of `plan` may be what brought it
    double begins;       // when it is to start, in the player's seconds
    Autoplayer player;
    bool paused, quiet;
    bool ticking;   // so any command that runs is its own
    bool following; // the timetable is running a command

    time_t checked; // the last second that the timetable has seen; 0 before the first
    long utc_offset;
    CatchUp owed;   // as soon as the timetable runs
    When owed_from; // the time of the scene load that it must follow
} AutoState;

static const AutoPlan *newest_plan(const AutoState *state) {
    return state->next_plan ? state->next_plan : state->plan;
}

const AutoPlan *auto_part_plan(const Session *session) {
    return newest_plan(session_part_state(session, &auto_part));
}

bool auto_part_is_paused(const Session *session) {
    const AutoState *state = session_part_state(session, &auto_part);
    const AutoPlan *plan = newest_plan(state);
    return state->paused && plan->loop_count + plan->chime_count + plan->entry_count > 0;
}

// ---- The section

static bool find_file(const Session *session, const char *file, char *path, bool *beside_scene,
                      Error *error) {
    char folders[3][PATH_MAX];
    snprintf(folders[0], PATH_MAX, "%s", session->scene_folder ? session->scene_folder : "");
    if (!path_join(folders[1], session_user_folder(session), "scenes", error) ||
        !path_join(folders[2], session_shipped_folder(session), "scenes", error))
        return false;
    struct stat status;
    for (int i = !session->scene_folder; i < COUNT_OF(folders); i++) {
        *beside_scene = i == 0;
        if (path_join(path, *file == '/' ? "" : folders[i], file + (*file == '/'), error) &&
            stat(path, &status) == 0)
            return S_ISREG(status.st_mode) || fail(error, "%s: not a file", path);
    }
    return fail_as(error, ERROR_MISSING, "there is no file \"%.200s\"%s%s", file, *file == '/' ? "" : " in ",
                   *file == '/' ? "" : folders[!session->scene_folder]);
}

static bool read_score_file(void *context, cJSON *item, const char *file, Score *score, Error *error) {
    char path[PATH_MAX];
    bool beside_scene;
    size_t size;
    char *bytes = find_file(context, file, path, &beside_scene, error)
                      ? file_read(path, MAX_SCORE_BYTES, &size, error)
                      : NULL;
    if (!bytes)
        return false;
    Remarks remarks = {0};
    bool read = midi_file_recognised(bytes, size) ? midi_file_parse(score, bytes, size, &remarks, error)
                                                  : score_parse(score, bytes, size, error);
    for (int i = 0; read && i < remarks.count; i++)
        log_line("warning: %s: %s", path, remarks.lines[i]);
    free(bytes);
    // The state and saved scenes live elsewhere, and must still find it.
    if (read && beside_scene)
        json_set(item, "file", cJSON_CreateString(path));
    return read || fail_at(error, "%s", path);
}

static void *prepare(Session *session, void *opaque, const cJSON *json, Error *error) {
    static const char *const INHERITED[] = {"timetable", "quiet"};
    const AutoState *state = opaque;
    cJSON *copy = json ? cJSON_Duplicate(json, true) : cJSON_CreateObject();
    for (int i = 0; state->following && cJSON_IsObject(copy) && i < COUNT_OF(INHERITED); i++) {
        const cJSON *list = cJSON_GetObjectItemCaseSensitive(newest_plan(state)->json, INHERITED[i]);
        if (list && !cJSON_HasObjectItem(copy, INHERITED[i]))
            json_set(copy, INHERITED[i], cJSON_Duplicate(list, true));
    }
    return auto_plan_create(copy, read_score_file, session, error);
}

static void discard(void *prepared) {
    auto_plan_destroy(prepared);
}

static void adopt(Session *session, AutoState *state, AutoPlan *prepared) {
    auto_plan_destroy(state->next_plan);
    state->next_plan = prepared;
    state->paused = false;
    state->begins = autoplayer_now(&state->player, session) + LOOKAHEAD_SECONDS;
    session_touch(session);
    session_announce(session, "/auto/changed", NULL);
}

// A timetable that loads a scene and goes on in it has missed nothing.
static void commit(Session *session, void *opaque, void *prepared, When when) {
    AutoState *state = opaque;
    if (!state->following || !auto_plans_share_timetable(newest_plan(state), prepared))
        state->owed = CATCH_UP_WITHIN_SCENE;
    state->owed_from = when;
    // A song's program change must not start that song again.
    if (state->player.playing_midi && auto_plan_plays(prepared, state->player.playing_midi))
        discard(prepared);
    else
        adopt(session, state, prepared);
}

static cJSON *save(Session *session, void *state) {
    (void)session;
    const cJSON *json = newest_plan(state)->json;
    return json->child ? cJSON_Duplicate(json, true) : NULL;
}

// ---- The time of day

// 0 where there is none.
static double wall_time(const Session *session, double seconds) {
    if (!session->offline)
        return clock_wall();
    return session->start_time > 0 ? session->start_time + seconds : 0;
}

static void run_command(Session *session, AutoState *state, const Command *command, When when) {
    state->following = true;
    session_run_own(session, command, when);
    state->following = false;
}

static void catch_up(Session *session, AutoState *state, const struct tm *local) {
    if (state->paused || state->next_plan)
        return;
    const Command *commands[MAX_ENTRIES];
    int count = auto_plan_catch_up(state->plan, state->owed, local, commands);
    When when = later_seconds_until(session, state->owed_from) > 0 ? state->owed_from : (When){WHEN_NOW, 0};
    state->owed = CATCH_UP_NONE;
    for (int i = 0; i < count; i++)
        run_command(session, state, commands[i], when);
}

// Starts or stops the player as things now stand, from that time on.
static void direct_player(Session *session, AutoState *state, double seconds) {
    if (state->next_plan || state->paused || state->quiet)
        autoplayer_stop(&state->player, session);
    if (state->next_plan) {
        auto_plan_destroy(state->plan);
        state->plan = state->next_plan;
        state->next_plan = NULL;
        session->looping = state->plan->loop_count > 0;
    }
    if (!state->player.plan && !state->paused && !state->quiet)
        autoplayer_start(&state->player, state->plan, seconds);
}

static void run_second(Session *session, AutoState *state, const struct tm *local, double seconds) {
    autoplayer_run(&state->player, session, seconds);
    for (int i = 0; !state->paused && i < state->plan->entry_count; i++) {
        const Entry *entry = &state->plan->entries[i];
        if (entry->type == ENTRY_COMMAND && moment_age(&entry->at, local) == 0)
            run_command(session, state, entry->score.lines->command,
                        autoplayer_when(&state->player, seconds));
    }
    // The commands may have brought another scene, whose entries for this second are the ones to sound.
    state->quiet = auto_plan_is_quiet(newest_plan(state), local);
    direct_player(session, state, seconds);
    catch_up(session, state, local);
    for (int i = 0; state->player.plan && i < state->plan->entry_count; i++) {
        const Entry *entry = &state->plan->entries[i];
        int lines = entry->type == ENTRY_STRIKE ? (local->tm_hour + 11) % 12 + 1 : entry->score.count;
        if (entry->type != ENTRY_COMMAND && moment_age(&entry->at, local) == 0)
            autoplayer_add(&state->player, &entry->score, lines, seconds);
    }
}

static void follow_timetable(Session *session, AutoState *state, double now, double wall) {
    struct tm local;
    time_t reach = (time_t)(wall + LOOKAHEAD_SECONDS);
    bool jumped = llabs((long long)(reach - state->checked)) > JUMP_SECONDS;
    if (jumped && state->checked && state->plan->entry_count)
        log_line("the clock jumped by %lld s; the timetable goes on from there",
                 (long long)(reach - state->checked));
    if (jumped)
        state->checked = (time_t)wall;
    if (state->checked < reach && !session->offline)
        tzset(); // localtime_r alone does not notice another /etc/localtime
    localtime_r(&state->checked, &local);
    if (jumped || local.tm_gmtoff != state->utc_offset)
        state->owed = CATCH_UP_ALL;
    catch_up(session, state, &local);
    state->utc_offset = local.tm_gmtoff;
    while (state->checked < reach) {
        state->checked++;
        localtime_r(&state->checked, &local);
        run_second(session, state, &local, now + fmax(0, (double)state->checked - wall));
    }
}

static bool is_quiet(const AutoPlan *plan, time_t second) {
    struct tm local;
    return plan->quiet_count > 0 && localtime_r(&second, &local) && auto_plan_is_quiet(plan, &local);
}

static void tick(Session *session, void *opaque) {
    AutoState *state = opaque;
    state->ticking = true;
    double now = autoplayer_now(&state->player, session);
    double wall = wall_time(session, now);
    double begins = state->next_plan ? fmax(state->begins, now) : now + LOOKAHEAD_SECONDS;
    state->quiet = wall > 0 && is_quiet(newest_plan(state), state->checked ? state->checked : (time_t)wall);
    direct_player(session, state, begins);
    if (wall > 0)
        follow_timetable(session, state, now, wall);
    if (!state->next_plan)
        autoplayer_run(&state->player, session, now + LOOKAHEAD_SECONDS);
    state->ticking = false;
}

// ---- Commands

static bool set(Request *request, Error *error) {
    cJSON *json = value_document(request->args, error);
    AutoPlan *plan = json ? auto_plan_create(json, read_score_file, request->session, error) : NULL;
    AutoState *state = request->state;
    if (plan && request->trial) {
        discard(plan);
    } else if (plan) {
        if (state->paused)
            state->owed = CATCH_UP_ALL;
        adopt(request->session, state, plan);
        scene_warn_of_section(request->session, "auto", plan->json, plan);
    }
    return plan;
}

static bool run_get(Request *request, Error *error) {
    return (request->result = cJSON_Duplicate(newest_plan(request->state)->json, true)) || fail_memory(error);
}

static void set_paused(Session *session, AutoState *state, bool paused) {
    bool matters = state->paused != paused && newest_plan(state)->json->child;
    if (state->paused && !paused)
        state->owed = CATCH_UP_ALL;
    state->paused = paused;
    if (matters)
        session_announce(session, "/auto/changed", NULL);
}

static bool run_pause(Request *request, Error *error) {
    (void)error;
    set_paused(request->session, request->state, strcmp(request->spec->address, "/auto/pause") == 0);
    return true;
}

static bool run_status(Request *request, Error *error) {
    const AutoState *state = request->state;
    struct tm local;
    char text[32];
    localtime_r(
        &(time_t){(time_t)wall_time(request->session, autoplayer_now(&state->player, request->session))},
        &local);
    cJSON *json = request->result = cJSON_CreateObject();
    cJSON_AddBoolToObject(json, "paused", state->paused);
    cJSON_AddBoolToObject(json, "quiet", auto_plan_is_quiet(newest_plan(state), &local));
    strftime(text, sizeof text, "%H:%M:%S", &local);
    cJSON_AddStringToObject(json, "time", text);
    return cJSON_AddStringToObject(json, "zone", local.tm_zone) || fail_memory(error);
}

// A panic leaves nothing to release. One that it plays itself must not stop it for good.
static void panic(Session *session, void *opaque) {
    AutoState *state = opaque;
    if (state->ticking)
        return;
    state->player.plan = NULL;
    set_paused(session, state, true);
}

static bool open_part(Session *session, void *opaque, Error *error) {
    tzset();
    return (((AutoState *)opaque)->plan = prepare(session, opaque, NULL, error));
}

static void close_part(Session *session, void *opaque) {
    (void)session;
    AutoState *state = opaque;
    auto_plan_destroy(state->plan);
    auto_plan_destroy(state->next_plan);
}

static bool furnish(Session *session, void *state, Error *error) {
    (void)error;
    autoplayer_follow_engine(&((AutoState *)state)->player, session);
    return true;
}

static const Handler HANDLERS[] = {
    {"/auto/set", set, set},
    {"/auto/get", .run = run_get},
    {"/auto/pause", .run = run_pause},
    {"/auto/resume", .run = run_pause},
    {"/auto/status", .run = run_status},
};

const SessionPart auto_part = {.state_size = sizeof(AutoState),
                               .open = open_part,
                               .close = close_part,
                               .furnish = furnish,
                               .tick = tick,
                               .panic = panic,
                               .handlers = HANDLERS,
                               .handler_count = COUNT_OF(HANDLERS),
                               .scene = {"auto", prepare, commit, discard, save}};

#include "protocol/autoplay/plan.h"

#include "dsp/tuning/tuning.h"
#include "protocol/commands/parse.h"
#include "protocol/commands/suggest.h"
#include "protocol/commands/table.h"
#include "protocol/json/fields.h"
#include "protocol/json/member.h"
#include "protocol/midi/messages.h"
#include "protocol/scenes/pool_setup.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double REST_SECONDS = 2;
static const double SHORTEST_LOOP_SECONDS = 0.01;

typedef struct {
    AutoPlan *plan;
    ScoreReader *reader;
    void *context;
    int lines; // of all scores so far
} PlanReading;

static bool read_lines(const cJSON *list, Score *score, Error *error) {
    char *text = malloc(json_weight(list));
    if (!text)
        return fail_memory(error);
    char *end = text;
    const cJSON *line = list->child;
    for (; cJSON_IsString(line); line = line->next)
        end = stpcpy(stpcpy(end, line->valuestring), "\n");
    bool read =
        line ? fail(error, "expected a list of lines of text") : score_parse(score, text, end - text, error);
    free(text);
    return read || fail_at(error, "score");
}

static bool read_score(PlanReading *reading, cJSON *item, Score *score, Error *error) {
    const char *file = NULL;
    const cJSON *lines = NULL;
    if (!field_text(item, "file", OPTIONAL, &file, error) ||
        !field_list(item, (NumberField){"score", 1, MAX_SCORE_LINES}, OPTIONAL, &lines, error))
        return false;
    if (!file == !lines)
        return fail(error, "it needs either a \"file\" or a \"score\"");
    if (!(file ? reading->reader(reading->context, item, file, score, error)
               : read_lines(lines, score, error)))
        return false;
    if (score->count == 0)
        return fail(error, "the score has no commands");
    return (reading->lines += score->count) <= MAX_SCORE_LINES ||
           fail_as(error, ERROR_LIMIT, "the scores have more than %d lines in all", MAX_SCORE_LINES);
}

static bool read_loop(PlanReading *reading, cJSON *item, Error *error) {
    ScoreLoop *loop = &reading->plan->loops[reading->plan->loop_count++];
    if (!read_score(reading, item, &loop->score, error))
        return false;
    double last = loop->score.lines[loop->score.count - 1].seconds;
    loop->every = last + REST_SECONDS;
    return field_number(item, (NumberField){"every", fmax(last, SHORTEST_LOOP_SECONDS), MAX_SCORE_SECONDS},
                        OPTIONAL, &loop->every, error);
}

static bool read_chimes(PlanReading *reading, cJSON *item, Error *error) {
    int place = reading->plan->chime_count++;
    return chimes_from_json(&reading->plan->chimes[place], item, place, error);
}

static bool read_quiet(PlanReading *reading, cJSON *item, Error *error) {
    return quiet_hours_from_json(&reading->plan->quiet[reading->plan->quiet_count++], item, error);
}

// A pool's commands are checked when they run, since the timetable may bring that pool first.
static bool read_command(const cJSON *list, Score *score, Error *error) {
    Value args[MAX_ARGUMENTS];
    Command command = {cJSON_GetStringValue(list->child), args, 0};
    if (!command.address || *command.address != '/')
        return fail(error, "it starts with an address, such as \"/master/gain\"");
    for (const cJSON *item = list->child->next; item; item = item->next)
        args[command.count++] = value_from_json(item);
    const CommandSpec *spec = command_named(command.address);
    if (!spec && strncmp(command.address, "/pool/", 6) != 0 && !strpbrk(command.address, "*?[{"))
        return fail_unknown_address(command.address, error) || fail_at(error, "%s", command.address);
    if (spec && (spec->writes || spec->connection || spec->rules_autoplay))
        return fail(error, "a timetable cannot use %s", spec->address);
    return (!spec || command_check(spec, &command, error)) && score_append(score, 0, 1, &command, error);
}

static bool read_strike(const cJSON *json, Score *score, Error *error) {
    const char *pool = "";
    double note = NAN;
    double velocity = 1;
    double gap = 2.5;
    if (!field_word(json, "pool", REQUIRED, &pool, error) || !pool_name_check(pool, error) ||
        !field_number(json, (NumberField){"note", LOWEST_NOTE, HIGHEST_NOTE}, REQUIRED, &note, error) ||
        !field_number(json, (NumberField){"velocity", 0.001, 1}, OPTIONAL, &velocity, error) ||
        !field_number(json, (NumberField){"gap", 0.01, 60}, OPTIONAL, &gap, error))
        return false;
    char address[MAX_POOL_NAME + 16];
    snprintf(address, sizeof address, "/pool/%s/on", pool);
    Command command = {address, (Value[]){value_number(note), value_number(velocity)}, 2};
    for (int strike = 0; strike < 12; strike++)
        if (!score_append(score, strike * gap, strike + 1, &command, error))
            return false;
    return true;
}

static bool read_entry(PlanReading *reading, cJSON *item, Error *error) {
    Entry *entry = &reading->plan->entries[reading->plan->entry_count++];
    const cJSON *command = NULL;
    const cJSON *strike = NULL;
    if (!moment_from_json(&entry->at, item, error) ||
        !field_bool(item, "catch_up", OPTIONAL, &entry->catch_up, error) ||
        !field_list(item, (NumberField){"command", 1, MAX_ARGUMENTS}, OPTIONAL, &command, error) ||
        !field_object(item, "strike", OPTIONAL, &strike, error))
        return false;
    bool scored = cJSON_HasObjectItem(item, "file") || cJSON_HasObjectItem(item, "score");
    if (!!command + !!strike + scored != 1)
        return fail(error, "it needs one of \"command\", \"strike\", \"file\" and \"score\"");
    if (entry->catch_up && !command)
        return fail(error, "catch_up: only a command can be made up for");
    entry->type = command ? ENTRY_COMMAND : strike ? ENTRY_STRIKE : ENTRY_SCORE;
    if (command)
        return read_command(command, &entry->score, error) || fail_at(error, "command");
    if (strike)
        return read_strike(strike, &entry->score, error) || fail_at(error, "strike");
    return read_score(reading, item, &entry->score, error);
}

static bool read_list(PlanReading *reading, const char *key, int most,
                      bool (*read)(PlanReading *reading, cJSON *item, Error *error), Error *error) {
    const cJSON *list = NULL;
    if (!field_list(reading->plan->json, (NumberField){key, 0, most}, OPTIONAL, &list, error))
        return false;
    int index = 0;
    for (cJSON *item = list ? list->child : NULL; item; item = item->next, index++)
        if (!read(reading, item, error))
            return fail_at(error, "%s[%d]", key, index);
    return true;
}

AutoPlan *auto_plan_create(cJSON *json, ScoreReader *reader, void *context, Error *error) {
    AutoPlan *plan = json ? calloc(1, sizeof *plan) : NULL;
    if (!plan) {
        cJSON_Delete(json);
        fail_memory(error);
        return NULL;
    }
    plan->json = json;
    PlanReading reading = {plan, reader, context, 0};
    if (read_list(&reading, "loops", MAX_PLAYERS, read_loop, error) &&
        read_list(&reading, "chimes", MAX_PLAYERS, read_chimes, error) &&
        read_list(&reading, "timetable", MAX_ENTRIES, read_entry, error) &&
        read_list(&reading, "quiet", MAX_PLAYERS, read_quiet, error))
        return plan;
    auto_plan_destroy(plan);
    return NULL;
}

void auto_plan_destroy(AutoPlan *plan) {
    if (!plan)
        return;
    for (int i = 0; i < plan->loop_count; i++)
        score_free(&plan->loops[i].score);
    for (int i = 0; i < plan->entry_count; i++)
        score_free(&plan->entries[i].score);
    cJSON_Delete(plan->json);
    free(plan);
}

// By name, behind /after and its like, or by a MIDI program change.
static bool may_load_scene(const Command *command) {
    ParsedCommand parsed;
    Error ignored;
    if (!command_parse(command, (When){WHEN_NOW, 0}, &(CommandClock){.time = 1}, &parsed, &ignored) ||
        !parsed.spec)
        return false;
    bool loads = parsed.spec->access.pool == USE_SWITCHES;
    for (const Value *arg = parsed.command.args;
         parsed.spec->takes_midi && arg < parsed.command.args + parsed.command.count; arg++)
        loads |= arg->type == VALUE_NUMBER && arg->number >= MIDI_PROGRAM &&
                 arg->number < MIDI_PROGRAM + MIDI_CHANNELS;
    return loads;
}

int auto_plan_catch_up(const AutoPlan *plan, CatchUp scope, const struct tm *now, const Command **commands) {
    int ages[MAX_ENTRIES];
    int count = 0;
    for (const Entry *entry = plan->entries; scope && entry < plan->entries + plan->entry_count; entry++) {
        if (!entry->catch_up || (scope != CATCH_UP_ALL && may_load_scene(entry->score.lines->command)))
            continue;
        int age = moment_age(&entry->at, now);
        int place = count++;
        for (; place > 0 && ages[place - 1] < age; place--) {
            ages[place] = ages[place - 1];
            commands[place] = commands[place - 1];
        }
        ages[place] = age;
        commands[place] = entry->score.lines->command;
    }
    return count;
}

bool auto_plans_share_timetable(const AutoPlan *a, const AutoPlan *b) {
    return cJSON_Compare(json_member(a->json, "timetable"), json_member(b->json, "timetable"), true);
}

bool auto_plan_plays(const AutoPlan *plan, const Score *score) {
    bool plays = false;
    for (int i = 0; i < plan->loop_count; i++)
        plays |= score_equal(&plan->loops[i].score, score);
    for (int i = 0; i < plan->entry_count; i++)
        plays |= plan->entries[i].type == ENTRY_SCORE && score_equal(&plan->entries[i].score, score);
    return plays;
}

bool auto_plan_is_quiet(const AutoPlan *plan, const struct tm *now) {
    for (int i = 0; i < plan->quiet_count; i++)
        if (quiet_hours_hold(&plan->quiet[i], now))
            return true;
    return false;
}

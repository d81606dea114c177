#include "protocol/scenes/review.h"

#include "protocol/commands/pattern.h"
#include "protocol/commands/suggest.h"
#include "protocol/commands/table.h"
#include "protocol/json/member.h"
#include "protocol/json/outline.h"
#include "protocol/profiles/profile_kind.h"
#include "protocol/scenes/modulators.h"
#include "protocol/scenes/sympathy.h"
#include "protocol/text/buffer.h"
#include "protocol/text/names.h"

#include <string.h>

// ---- Fields

#define POOL_OUTLINE \
    "name profile voices body input outputs morphs vowels " SYMPATHY_OUTLINE " " MODULATORS_OUTLINE
#define TUNING_OUTLINE "tuning(scl kbm)"
#define MASTER_OUTLINE "master(gain limiter room)"
#define SPEAKERS_OUTLINE "speakers(rolloff blur channels(name x y trim))"
#define MIDI_OUTLINE                                                                               \
    "midi(routes(pool channel low high transpose curve) controls(target source low high channel) " \
    "programs(program scene) bend_range mpe(lower upper) learning)"
#define AUTO_OUTLINE                                                                  \
    "auto(loops(file score every) "                                                   \
    "chimes(pool notes per_minute gusts velocity_low velocity_high width hold seed) " \
    "timetable(at days command strike(pool note velocity gap) file score catch_up) quiet(from to days))"

void scene_review_fields(const cJSON *scene, Remarks *remarks) {
    Buffer outline = {0};
    buffer_print(&outline, "format group keys(low high) " MASTER_OUTLINE " pools(" POOL_OUTLINE " params(");
    for (int i = 0; profile_kind_at(i); i++) {
        const ParamSet *params = profile_kind_at(i)->params;
        for (int index = i ? COMMON_PARAM_COUNT : 0; index < param_count(params); index++)
            buffer_print(&outline, "%s ", param_spec(params, index)->name);
    }
    buffer_print(&outline, ") " TUNING_OUTLINE ") " TUNING_OUTLINE " " SPEAKERS_OUTLINE " " MIDI_OUTLINE
                           " " AUTO_OUTLINE);
    if (!outline.failed)
        outline_review(outline.bytes, scene, remarks);
    buffer_free(&outline);
}

// The sections that are named bare are captured as they were written, with all their fields. A `kind` would
// make the scene a profile.
void scene_carry_unknown(const cJSON *old, cJSON *scene) {
    outline_carry_unknown("format kind tuning speakers auto " MASTER_OUTLINE " " MIDI_OUTLINE
                          " pools(" POOL_OUTLINE " params tuning)",
                          old, scene);
}

// ---- Names

// Bounds the work on a score of a million lines.
enum { MAX_SCENES_READ = 512, MAX_NAMES = 2048 };

typedef struct {
    SceneReader *reader;
    void *context;
    Remarks *remarks;
    bool gathering;        // the first of two passes, which finds the pools that there can be
    cJSON *pools, *scenes; // sets of names: those that there can be or were remarked on, and those read
    int pool_count, scene_count;
    const char *list; // the place under review
    int index;
} Review;

static void complain(const Review *review, const Error *error) {
    remark(review->remarks, "%s[%d]: %s", review->list, review->index, error->message);
}

static void add_pool(Review *review, const char *name, bool exists) {
    if (!json_member(review->pools, name) && review->pool_count++ < MAX_NAMES)
        cJSON_AddBoolToObject(review->pools, name, exists);
}

static void add_pools_of(Review *review, const cJSON *scene) {
    const cJSON *pool;
    cJSON_ArrayForEach (pool, json_member(scene, "pools"))
        add_pool(review, json_member_text(pool, "name"), true);
}

static void visit_scene(Review *review, const char *name) {
    if (!review->gathering || json_member(review->scenes, name) || review->scene_count++ >= MAX_SCENES_READ)
        return;
    cJSON_AddTrueToObject(review->scenes, name);
    Error error;
    cJSON *scene = review->reader(review->context, name, &error);
    if (!scene)
        complain(review, &error);
    add_pools_of(review, scene);
    cJSON_Delete(scene);
}

// A pattern may be meant for pools that performers add.
static void visit_pool(Review *review, const char *name) {
    if (review->gathering || review->pool_count >= MAX_NAMES || pattern_has_wildcards(name))
        return;
    const cJSON *pool;
    cJSON_ArrayForEach (pool, review->pools)
        if (names_equal(pool->string, name))
            return;
    Nearest nearest = {.wanted = name};
    cJSON_ArrayForEach (pool, review->pools)
        if (cJSON_IsTrue(pool))
            nearest_offer(&nearest, pool->string);
    Error error;
    error_set(&error, ERROR_MISSING, "there is no pool \"%s\"", name);
    fail_suggesting(&error, &nearest);
    complain(review, &error);
    add_pool(review, name, false);
}

static void visit_address(Review *review, const char *address) {
    static const char POOL[] = "/pool/";
    if (review->gathering || review->remarks->count == MAX_REMARKS || strstr(address, "//"))
        return;
    Error error;
    const char *slash =
        strncmp(address, POOL, strlen(POOL)) == 0 ? strchr(address + strlen(POOL), '/') : NULL;
    if (slash) {
        char pool[MAX_NAME_CHARACTERS];
        snprintf(pool, sizeof pool, "%.*s", (int)(slash - address - strlen(POOL)), address + strlen(POOL));
        visit_pool(review, pool);
        if (!pattern_has_wildcards(slash) && !pool_verb_check(pool, slash + 1, &error))
            complain(review, &error);
    } else if (!pattern_has_wildcards(address) && !command_named(address)) {
        fail_unknown_address(address, &error);
        error_add_place(&error, "%s", address);
        complain(review, &error);
    }
}

static void visit_score(Review *review, const Score *score) {
    const char *previous = "";
    for (const ScoreLine *line = score->lines; line < score->lines + score->count; line++) {
        const Command *command = line->command;
        const char *name = command->count > 0 ? command->args[0].text : NULL;
        const CommandSpec *spec = name ? command_named(command->address) : NULL;
        if (spec && spec->args->names == NAMES_SCENE && spec->access.pool == USE_SWITCHES)
            visit_scene(review, name);
        else if (spec && spec->args->names == NAMES_POOL && spec->access.pool == USE_REPLACES)
            add_pool(review, name, true);
        else if (strcmp(command->address, previous) != 0)
            visit_address(review, command->address);
        previous = command->address;
    }
}

static void visit_plan(Review *review, const AutoPlan *plan) {
    review->list = "auto.loops";
    for (review->index = 0; review->index < plan->loop_count; review->index++)
        visit_score(review, &plan->loops[review->index].score);
    review->list = "auto.chimes";
    for (review->index = 0; review->index < plan->chime_count; review->index++)
        visit_pool(review, plan->chimes[review->index].pool);
    review->list = "auto.timetable";
    for (review->index = 0; review->index < plan->entry_count; review->index++)
        visit_score(review, &plan->entries[review->index].score);
}

static void visit_list(Review *review, const cJSON *midi, const char *list, const char *key,
                       void (*visit)(Review *review, const char *name)) {
    review->list = list;
    review->index = 0;
    const cJSON *item;
    cJSON_ArrayForEach (item, json_member(midi, strchr(list, '.') + 1)) {
        visit(review, json_member_text(item, key));
        review->index++;
    }
}

static void visit_sources(Review *review, const cJSON *pools) {
    review->list = "pools";
    review->index = 0;
    const cJSON *pool, *source;
    cJSON_ArrayForEach (pool, pools) {
        cJSON_ArrayForEach (source, json_member(pool, "listen"))
            if (cJSON_IsString(source))
                visit_pool(review, source->valuestring);
        review->index++;
    }
}

static void visit_all(Review *review, const cJSON *scene, const AutoPlan *plan) {
    const cJSON *midi = json_member(scene, "midi");
    visit_sources(review, json_member(scene, "pools"));
    if (plan)
        visit_plan(review, plan);
    visit_list(review, midi, "midi.routes", "pool", visit_pool);
    visit_list(review, midi, "midi.controls", "target", visit_address);
    visit_list(review, midi, "midi.programs", "scene", visit_scene);
}

void scene_review_names(const cJSON *scene, const AutoPlan *plan, SceneReader *reader, void *context,
                        Remarks *remarks) {
    Review review = {reader,
                     context,
                     remarks,
                     .gathering = true,
                     .pools = cJSON_CreateObject(),
                     .scenes = cJSON_CreateObject()};
    add_pools_of(&review, scene);
    visit_all(&review, scene, plan);
    review.gathering = false;
    visit_all(&review, scene, plan);
    cJSON_Delete(review.pools);
    cJSON_Delete(review.scenes);
}

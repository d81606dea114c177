#include "tests/fuzz/stage.h"

#include "dsp/base/units.h"
#include "protocol/commands/pattern.h"
#include "server/store/files.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

enum { CHANNELS = 3, STEP_FRAMES = 200 };

#define SCENE_FILE "./staged.scene"

static const char *const FILES[][2] = {
    {"bell.json", "{\"format\": 1, \"kind\": \"bell\", \"pitch_hz\": 440, \"modes\": ["
                  "{\"hz\": 440, \"t60\": 2}, {\"hz\": 441, \"t60\": 1}, {\"hz\": 1200, \"t60\": 0.01}]}"},
    {"string.json", "{\"format\": 1, \"kind\": \"string\", \"pitch_hz\": 110, \"loss_order\": 1, "
                    "\"decays\": [{\"hz\": 110, \"t60\": 3}]}"},
    {"voice.json", "{\"format\": 1, \"kind\": \"formant\", \"pitch_hz\": 165, "
                   "\"formants\": [{\"hz\": 650, \"bandwidth\": 300}]}"},
    {"body.json", "{\"format\": 1, \"kind\": \"body\", \"order\": 2, "
                  "\"response\": [{\"hz\": 20, \"db\": -9}, {\"hz\": 900, \"db\": 0}]}"},
    {"room.json",
     "{\"format\": 1, \"kind\": \"room\", \"size\": 2, \"decays\": [{\"hz\": 500, \"t60\": 1}]}"},
    {"loop.score", "0 /pool/*/on 60\n0.001 /pool/*/off 60\n"},
};

// A file that is emptied and written again would be sent to the disk at once.
static void write_file(const char *path, const void *bytes, size_t size) {
    remove(path);
    FILE *file = fopen(path, "w");
    REQUIRE(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

void stage_write_profiles(void) {
    for (int i = 0; i < COUNT_OF(FILES); i++)
        write_file(FILES[i][0], FILES[i][1], strlen(FILES[i][1]));
}

void stage_open(Stage *stage, double rate) {
    SceneConfig config = {.engine = {rate, CHANNELS, .threads = 1}, .profiles = ".", .offline = true};
    REQUIRE_OK(stage->session = session_create(&config, &error));
    REQUIRE_OK(stage->player =
                   score_player_create(stage->session, &(ScorePlayerOptions){.block = 50}, &error));
}

void stage_close(Stage *stage) {
    if (stage->session)
        session_destroy(stage->session);
    score_player_destroy(stage->player);
}

static void require_printable(const cJSON *json) {
    char *text = json_print(json, JSON_COMPACT);
    cJSON *again;
    REQUIRE(text);
    REQUIRE_OK(again = json_parse(text, strlen(text), &error));
    cJSON_Delete(again);
    free(text);
}

bool stage_run(Stage *stage, const Command *command, When when) {
    cJSON *result = NULL;
    Error error = {0};
    bool taken = session_run(stage->session, command, when, &(Caller){0}, &result, &error) != OUTCOME_REFUSED;
    if (!taken)
        require_message(&error);
    if (result)
        require_printable(result);
    cJSON_Delete(result);
    return taken;
}

void stage_offer(Stage *stage, const Command *command, When when) {
    const char *address = command->address;
    if (!stage->session && (command_named(address) || strncmp(address, "/pool/", strlen("/pool/")) == 0 ||
                            strstr(address, "//") || pattern_matches(address, "/master/gain"))) {
        stage_open(stage, fuzz_rate(command->count));
        const Value pool[] = {value_text("a"), value_text("bell"), value_number(3)};
        REQUIRE(stage_run(stage, &(Command){"/pools/add", pool, COUNT_OF(pool)}, (When){WHEN_NOW, 0}));
    }
    if (stage->session)
        stage_run(stage, command, when);
}

void stage_listen(Stage *stage, int steps) {
    float samples[STEP_FRAMES * CHANNELS];
    for (int i = 0; stage->session && i < steps; i++) {
        Error error = {0};
        memset(samples, 0, sizeof samples);
        if (!score_player_step(stage->player, STEP_FRAMES, samples, &error))
            require_message(&error);
        require_finite(samples, COUNT_OF(samples));
    }
}

void stage_play(Stage *stage, const Score *score) {
    enum { STEPS = 3 };
    for (int i = 1; i < score->count; i++)
        REQUIRE(score->lines[i - 1].seconds <= score->lines[i].seconds);
    REQUIRE(score->seconds >= 0 && score->seconds <= MAX_SCORE_SECONDS);
    double rate = engine_config(session_engine(stage->session))->rate;
    int next = 0;
    for (; next < score->count && score->lines[next].seconds * rate < STEPS * STEP_FRAMES; next++)
        stage_run(stage, score->lines[next].command,
                  (When){WHEN_FRAME, nearbyint(score->lines[next].seconds * rate)});
    stage_listen(stage, STEPS);
    for (; next < score->count; next++)
        stage_run(stage, score->lines[next].command, (When){WHEN_NOW, 0});
    stage_listen(stage, STEPS);
}

bool stage_load_scene(Stage *stage, const void *bytes, size_t size) {
    Error error = {0};
    write_file(SCENE_FILE, bytes, size);
    bool loaded = scene_load(session_scene(stage->session), SCENE_FILE, &error);
    if (!loaded)
        require_message(&error);
    return loaded;
}

static char *current_scene(Stage *stage) {
    const Command query = {.address = "/scenes/current"};
    cJSON *scene = NULL;
    REQUIRE_OK(session_run(stage->session, &query, (When){WHEN_NOW, 0}, &(Caller){0}, &scene, &error) ==
               OUTCOME_DONE);
    char *text = json_print(scene, JSON_COMPACT);
    REQUIRE(text);
    cJSON_Delete(scene);
    return text;
}

void stage_require_scene_returns(Stage *stage) {
    char *saved = current_scene(stage);
    write_file(SCENE_FILE, saved, strlen(saved));
    REQUIRE_OK(scene_load(session_scene(stage->session), SCENE_FILE, &error));
    stage_listen(stage, 1);
    char *again = current_scene(stage);
    if (strcmp(saved, again) != 0)
        printf("%s\n%s\n", saved, again);
    REQUIRE(strcmp(saved, again) == 0);
    free(saved);
    free(again);
}

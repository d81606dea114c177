#include "tests/unit/engine/rig.h"

#include "dsp/base/units.h"
#include "protocol/score/score.h"
#include "server/store/files.h"

#include <ftw.h>
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

enum { PERIOD = 256 };

static const char *const PROFILES[][2] = {
    {"tone.json", "\"kind\": \"bell\", \"modes\": [{\"hz\": 440, \"t60\": 60, \"db\": -12}]"},
    {"octave.json",
     "\"kind\": \"bell\", \"modes\": [{\"hz\": 440, \"t60\": 60}, {\"hz\": 880, \"t60\": 60}]"},
    {"click.json",
     "\"kind\": \"bell\", \"modes\": [{\"hz\": 3000, \"t60\": 0.02, \"db\": -12, \"phase\": 1.5708}]"},
    {"singer.json", "\"kind\": \"formant\", \"formants\": [{\"hz\": 650, \"bandwidth\": 300, \"db\": -24}]"},
};

static void take_answer(const Caller *caller, const Command *command, const cJSON *result,
                        const Error *error) {
    (void)command, (void)result;
    Rig *rig = caller->context;
    rig->answers += !error;
    rig->refusals += error != NULL;
    if (error)
        rig->last_refusal = *error;
}

static void open_session(Rig *rig, EngineConfig config, bool live, double start_time) {
    *rig = (Rig){.caller = {take_answer, rig, .may_write = true}, .folder = "/tmp/belfry-rig-XXXXXX"};
    ck_assert(mkdtemp(rig->folder));
    for (int i = 0; i < COUNT_OF(PROFILES); i++) {
        char path[PATH_MAX];
        char text[256];
        ASSERT_OK(path_join(path, rig->folder, PROFILES[i][0], &error));
        FILE *file = fopen(path, "w");
        ck_assert(file);
        snprintf(text, sizeof text, "{\"format\": 1, \"pitch_hz\": 440, %s}", PROFILES[i][1]);
        fputs(text, file);
        fclose(file);
    }
    config.rate = config.rate ? config.rate : RIG_RATE;
    rig->channels = config.channels = config.channels ? config.channels : 1;
    ASSERT_OK(
        (rig->session = session_create(&(SceneConfig){config, rig->folder, !live, start_time}, &error)));
}

void rig_open(Rig *rig, EngineConfig config, bool live) {
    open_session(rig, config, live, 0);
}

void rig_open_at(Rig *rig, double start_time) {
    open_session(rig, (EngineConfig){0}, false, start_time);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

void rig_close(Rig *rig) {
    session_destroy(rig->session);
    nftw(rig->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

Outcome rig_try(Rig *rig, When when, Error *error, const char *format, ...) {
    char line[4096] = "0 ";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + 2, sizeof line - 2, format, arguments);
    va_end(arguments);
    Score score = {0};
    if (!score_parse(&score, line, strlen(line), error))
        return OUTCOME_REFUSED;
    cJSON *result;
    Outcome outcome = session_run(rig->session, score.lines[0].command, when, &rig->caller, &result, error);
    cJSON_Delete(result);
    score_free(&score);
    return outcome;
}

void rig_tick(Rig *rig) {
    session_tick(rig->session, &(DriverStatus){"test", RIG_RATE, .period = PERIOD});
}

void rig_settle(Rig *rig) {
    for (rig_tick(rig); session_is_working(rig->session); rig_tick(rig))
        usleep(100);
}

float rig_run(Rig *rig, int frames, float *first_channel) {
    static float samples[MAX_CHANNELS][PERIOD];
    float *outputs[MAX_CHANNELS];
    for (int channel = 0; channel < MAX_CHANNELS; channel++)
        outputs[channel] = samples[channel];
    float peak = 0;
    for (int done = 0; done < frames; done += PERIOD) {
        Cycle cycle = {.frames = min_int(PERIOD, frames - done), .outputs = outputs};
        engine_run(session_engine(rig->session), &cycle);
        rig_tick(rig);
        for (int channel = 0; channel < rig->channels; channel++)
            for (int i = 0; i < cycle.frames; i++)
                peak = isfinite(samples[channel][i]) ? fmaxf(peak, fabsf(samples[channel][i])) : INFINITY;
        if (first_channel)
            memcpy(first_channel + done, samples[0], sizeof(float) * cycle.frames);
    }
    return peak;
}

double rig_status(Rig *rig, const char *key) {
    cJSON *status = session_status(rig->session);
    double number = cJSON_GetNumberValue(cJSON_GetObjectItem(status, key));
    cJSON_Delete(status);
    return number;
}

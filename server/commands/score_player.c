#include "server/commands/score_player.h"

#include "dsp/base/units.h"
#include "protocol/commands/parse.h"

#include <stdlib.h>

enum { LEAST_STEP = 1024, TICKS_A_SECOND = 10 };

struct ScorePlayer {
    Session *session;
    ScorePlayerOptions options;
    Driver *driver;
    double rate;
    int channels, step;
    uint64_t frame;

    const Score *score;
    const char *place;
    uint64_t score_start;
    int next_line;
    bool refused;
    Error refusal;

    float input[]; // one step, interleaved
};

ScorePlayer *score_player_create(Session *session, const ScorePlayerOptions *options, Error *error) {
    Engine *engine = session_engine(session);
    const EngineConfig *config = engine_config(engine);
    int longest = (int)config->rate / TICKS_A_SECOND;
    int block = min_int(options->block, longest);
    int step = block * max_int(1, min_int((LEAST_STEP + block - 1) / block, longest / block));
    ScorePlayer *player = malloc(sizeof *player + sizeof(float) * step * options->input_channels);
    if (!player) {
        fail_memory(error);
        return NULL;
    }
    DriverOptions file = {.channels = config->channels, .inputs = options->input_channels, .period = block};
    *player = (ScorePlayer){.session = session,
                            .options = *options,
                            .driver = driver_open(&(DriverPlan){{&file_backend}, .count = 1}, &file, error),
                            .rate = config->rate,
                            .channels = config->channels,
                            .step = step,
                            .frame = engine_status(engine).frame};
    if (!player->driver) {
        free(player);
        return NULL;
    }
    driver_attach(player->driver, engine);
    return player;
}

void score_player_destroy(ScorePlayer *player) {
    if (player)
        driver_close(player->driver);
    free(player);
}

void score_player_play(ScorePlayer *player, const Score *score, const char *place) {
    player->score = score;
    player->place = place;
    player->score_start = player->frame;
    player->next_line = 0;
}

// Halves go to the even frame, as in Python and NumPy.
static uint64_t frame_of(const ScorePlayer *player, const ScoreLine *line) {
    return player->score_start + (uint64_t)nearbyint(line->seconds * player->rate);
}

// A wrong line stops the render when it is run.
static double effect_frame(const ScorePlayer *player, const ScoreLine *line) {
    When when = {WHEN_FRAME, (double)frame_of(player, line)};
    ParsedCommand parsed;
    Error ignored;
    bool known = command_parse(line->command, when, &(CommandClock){.rate = player->rate}, &parsed, &ignored);
    return known ? clamp(parsed.when.at, when.at, 0x1p53) : when.at;
}

uint64_t score_player_last_event(const ScorePlayer *player) {
    double last = (double)player->score_start;
    for (int i = 0; player->score && i < player->score->count; i++)
        last = fmax(last, effect_frame(player, &player->score->lines[i]));
    return (uint64_t)last;
}

int score_player_step_frames(const ScorePlayer *player) {
    return player->step;
}

static void take_answer(const Caller *caller, const Command *command, const cJSON *result,
                        const Error *error) {
    (void)result;
    ScorePlayer *player = caller->context;
    if (!error || player->refused || error->kind == ERROR_CANCELLED)
        return;
    player->refused = true;
    player->refusal = *error;
    error_add_place(&player->refusal, "%s %d: %s", player->place, (int)caller->request, command->address);
}

static void run_line(ScorePlayer *player, const ScoreLine *line, uint64_t frame) {
    Caller caller = {.answer = take_answer, .context = player, .request = line->line};
    cJSON *result = NULL;
    Error error;
    if (session_run(player->session, line->command, (When){WHEN_FRAME, (double)frame}, &caller, &result,
                    &error) == OUTCOME_REFUSED)
        take_answer(&caller, line->command, NULL, &error);
    cJSON_Delete(result);
}

// Sends the lines before frame `end`, and returns the frame up to which all are sent. The engine has just
// been run, so the first line goes even if the session is not ready: waiting would gain nothing.
static uint64_t send_lines(ScorePlayer *player, uint64_t end, bool just_drained) {
    for (; player->score && player->next_line < player->score->count && !player->refused;
         player->next_line++) {
        const ScoreLine *line = &player->score->lines[player->next_line];
        uint64_t frame = frame_of(player, line);
        if (frame >= end)
            break;
        if (!session_is_ready(player->session) && !(just_drained && frame == player->frame))
            return frame;
        just_drained = false;
        run_line(player, line, frame);
    }
    return end;
}

bool score_player_step(ScorePlayer *player, int frames, float *interleaved, Error *error) {
    const ScorePlayerOptions *options = &player->options;
    if (options->input_channels && !options->read_input(options->context, player->input, frames, error))
        return false;
    uint64_t start = player->frame;
    uint64_t end = start + frames;
    for (bool drained = false; !player->refused && (!drained || player->frame < end); drained = true) {
        size_t done = player->frame - start;
        int count = (int)(send_lines(player, end, drained) - player->frame);
        driver_render(player->driver, player->input + done * options->input_channels,
                      interleaved ? interleaved + done * player->channels : NULL, count);
        player->frame += count;
        DriverStatus status = driver_status(player->driver);
        session_tick(player->session, &status);
    }
    if (player->refused)
        *error = player->refusal;
    return !player->refused;
}
